import { isInterruption, lstatIfExists, unlessRefused } from '../files/requests.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';
import { toSyncEntry } from './listing.ts';
import type { SyncSession } from './session.ts';
import { hasTime, opposite, parentOf, type Side, type SyncEntry } from './sync-types.ts';

/**
 * Checks or creates the folders in which one side is about to change. None may have become a link since the comparison.
 */
export class TargetFolders {
  readonly #session: SyncSession;
  readonly #side: Side;
  readonly #mayMake: (path: string) => boolean;
  readonly #ready = new Map<string, Promise<void>>();
  /** The full path of each folder that was made, with its source's time. */
  readonly #made: { path: string; modified: number }[] = [];

  constructor(session: SyncSession, side: Side, mayMake: (path: string) => boolean) {
    this.#session = session;
    this.#side = side;
    this.#mayMake = mayMake;
  }

  /**
   * Fails unless the folder and its ancestors are real folders or can be created. A new folder takes its mode and time
   * from `source`.
   */
  ensure(path: string, source?: SyncEntry): Promise<void> {
    const ready = this.#ready.get(path) ?? this.#prepare(path, source);
    this.#ready.set(path, ready);
    return ready;
  }

  /** Gives the new folders their sources' times. Call it last, since every file that arrives changes its folder's. */
  async setTimes(): Promise<void> {
    const session = this.#session;
    if (session.spec[this.#side].endpoint.cautious) return;
    await session.forEach(this.#made, ({ path, modified }) =>
      session.use(this.#side, (files) => unlessRefused(files.setAttributes(path, { modified }))),
    );
  }

  async #prepare(at: string, known: SyncEntry | undefined): Promise<void> {
    const session = this.#session;
    const path = session.pathOn(this.#side, at);
    const [above, looked] = await Promise.allSettled([
      at !== '' && this.ensure(parentOf(at)),
      session.use(this.#side, (files) => (at === '' ? unlessRefused(files.stat(path)) : lstatIfExists(files, path))),
    ]);
    if (above.status === 'rejected') throw above.reason;
    // Some servers answer "failure" for a missing name. Creating the folder shows whether the name is free.
    if (looked.status === 'rejected' && (isInterruption(looked.reason) || !this.#mayMake(at))) throw looked.reason;
    const found = looked.status === 'fulfilled' && looked.value;
    if (found && (found.kind ?? 'folder') === 'folder') return;
    if (found) throw new HawserError('not-a-folder', `${escapeForDisplay(path)} is not a folder. It is untouched.`);
    if (!this.#mayMake(at))
      throw new HawserError('not-found', `${escapeForDisplay(path)} has gone since the comparison.`);
    const source = known ?? (await this.#describeSource(at));
    // Its owner must be able to fill it, now and at the next sync.
    const permissions = ((source?.mode ?? 0o777) & 0o777) | 0o700;
    await session.use(this.#side, async (files) => {
      await files.makeFolder(path, permissions).catch(async (thrown) => {
        if (isInterruption(thrown) || (await unlessRefused(files.lstat(path)))?.kind !== 'folder') throw thrown;
      });
    });
    if (source && hasTime(source)) this.#made.push({ path, modified: source.modified });
  }

  async #describeSource(at: string): Promise<SyncEntry | undefined> {
    const side = opposite(this.#side);
    const found = await this.#session.use(side, (files) => unlessRefused(files.stat(this.#session.pathOn(side, at))));
    return found && toSyncEntry({ ...found, kind: 'folder' });
  }
}
