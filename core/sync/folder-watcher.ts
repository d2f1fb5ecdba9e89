import { type FSWatcher, watch } from 'node:fs';
import { stat } from 'node:fs/promises';
import { systemPath } from '../files/local/system-calls.ts';
import { systemCode } from '../wire/errors.ts';
import { nameFromBytes } from '../wire/names.ts';
import { countEvent, onLostEvents } from './lost-events.ts';
import { childOf } from './sync-types.ts';

/** No event reports a renamed parent, a changed link or a new mount, so the root's path is checked this often. */
const ROOT_CHECK_MS = 500;

export interface WatcherOptions {
  platform: NodeJS.Platform;
  /** The root's full path as the user gave it, links included. */
  typedRoot: string;
  /** Returns the full path of a folder, given its path relative to the root. */
  locate(folder: string): string;
  /** Called when something at or under this relative path may have changed. */
  onChange(path: string): void;
  /** Called when the system refuses to watch a folder, so that changes in it would be missed. */
  onUnwatchable(why: string): void;
}

/**
 * Watches a local tree for changes. macOS and Windows watch a whole tree at once. Elsewhere each folder has a watch,
 * but files do not: that conserves the system's limited watches, and also catches a save by rename.
 */
export class FolderWatcher {
  readonly #watching: WatcherOptions;
  readonly #recursive: boolean;
  readonly #watchers = new Map<string, FSWatcher>();
  readonly #stopListening = onLostEvents(() => this.#changed(''));
  #rootCheck: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(watching: WatcherOptions) {
    this.#watching = watching;
    this.#recursive = watching.platform === 'darwin' || watching.platform === 'win32';
  }

  /**
   * Reports a change of the whole tree whenever the root's path starts to refer to another folder. Await it before
   * `add`.
   */
  async followRoot(before?: string): Promise<void> {
    const identity = await stat(systemPath(this.#watching.typedRoot), { bigint: true }).then(
      ({ dev, ino }) => `${dev} ${ino}`,
      () => 'missing',
    );
    if (this.#closed) return;
    if (before !== undefined && identity !== before) this.#changed('');
    this.#rootCheck = setTimeout(() => this.followRoot(identity), ROOT_CHECK_MS);
  }

  /** Call just before listing a folder, so that no change is missed between the listing and the watch. */
  add(folder: string): void {
    if (this.#watchers.has(folder) || (this.#recursive && folder !== '')) return;
    const { locate, onUnwatchable } = this.#watching;
    const path = locate(folder);
    try {
      const watcher = watch(systemPath(path), { recursive: this.#recursive, encoding: 'buffer' }, (_, bytes) => {
        countEvent();
        const name = bytes && nameFromBytes(bytes);
        // The folder's own removal is reported under its own name. An overflow has no name.
        const itself = !name || path.endsWith(`/${name}`);
        const inside = this.#watching.platform === 'win32' ? name?.replaceAll('\\', '/') : name;
        this.#changed(itself ? folder : childOf(folder, inside ?? ''));
      });
      this.#watchers.set(
        folder,
        watcher.on('error', () => this.#changed(folder)),
      );
    } catch (thrown) {
      const code = systemCode(thrown) ?? 'an unknown fault';
      // For these codes, listing the folder fails too and reports the problem.
      if (!['ENOENT', 'ENOTDIR', 'EACCES'].includes(code)) onUnwatchable(code);
    }
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#rootCheck);
    this.#stopListening();
    this.#drop('');
  }

  /**
   * A watch follows its folder when that is moved, so it is dropped here and added again when the path is next listed.
   */
  #changed(path: string): void {
    if (this.#closed) return;
    if (path === '' || this.#watchers.has(path)) this.#drop(path);
    this.#watching.onChange(path);
  }

  #drop(path: string): void {
    for (const [folder, watcher] of this.#watchers) {
      if (path !== '' && folder !== path && !folder.startsWith(`${path}/`)) continue;
      this.#watchers.delete(folder);
      // Close it later, so that its queued events are still counted. Closing it queues one more.
      setImmediate(() => {
        watcher.close();
        countEvent();
      });
    }
  }
}
