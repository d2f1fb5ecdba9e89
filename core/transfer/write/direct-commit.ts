import { mayBeOutOfHandles } from '../../files/file-errors.ts';
import type { FileSystem, OpenFile, OpenOptions } from '../../files/file-system.ts';
import { isConnectionLoss, isInterruption, lstatIfExists, succeeds, unlessRefused } from '../../files/requests.ts';
import { openOwnFile, openToModify, removeOwnFile } from '../../history/gateway.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import type { Sides } from '../endpoints.ts';
import type { Origin } from '../recovery/journal.ts';
import { keepVersions, originFile } from '../recovery/keep-versions.ts';
import type { CommitStrategy, Copied, CopyContext, Destination, Recover } from './commit-strategy.ts';
import { sameBytes } from './compare.ts';
import { preserved } from './finalize.ts';
import { leftUnfinished } from './in-place-commit.ts';
import type { Content } from './source-content.ts';

async function isEmpty(files: FileSystem, path: string): Promise<boolean> {
  const { kind = 'file', size } = (await unlessRefused(files.lstat(path))) ?? {};
  return kind === 'file' && size === 0;
}

/** Writes a new file under its final name, and removes it after a failure. */
export class DirectCommit implements CommitStrategy {
  readonly #context: CopyContext;
  readonly #origin: Origin;
  readonly #onOpened: () => void;
  /**
   * `created`: the server confirmed that we created the file. `overwritten`: there was a file that we could not see.
   */
  #state: 'unopened' | 'created' | 'overwritten' = 'unopened';

  /** Removes the unfinished file, but only if it holds nothing other than the start of its source. */
  static readonly recover: Recover<'direct'> = async (context, files, entry) => {
    const { path, size = 0, from } = entry;
    const found = await lstatIfExists(files, path);
    // A file of full size was either finished just before the crash or put there since.
    if (found?.size === undefined || found.size >= size || (found.kind ?? 'file') !== 'file') return undefined;
    const fresh = originFile(context, files, from);
    const ours =
      found.size === 0 || (fresh && (await unlessRefused(sameBytes({ files, path }, fresh, found.size, context))));
    return ours ? void (await removeOwnFile(files, path)) : keepVersions(context, { files, path }, found);
  };

  constructor(context: CopyContext, origin: Origin, onOpened: () => void) {
    this.#context = context;
    this.#origin = origin;
    this.#onOpened = onOpened;
  }

  async begin({ target }: Sides, { attributes }: Content): Promise<Destination> {
    const { run, item } = this.#context;
    const { size, mode = 0o666 } = attributes;
    const options = { permissions: mode & 0o777, expectedSize: size };
    const file = await this.#create(target, options).catch((thrown) => this.#overwrite(target, options, thrown));
    this.#onOpened();
    return {
      path: item.to,
      file,
      start: 0,
      beforeClose: () => preserved(run, attributes),
      // Remove it before closing, or a drop folder would accept the incomplete file as whole.
      beforeAbandon: async () => this.#state === 'created' && removeOwnFile(target, item.to),
    };
  }

  async commit(_sides: Sides, written: Copied): Promise<Copied> {
    this.#forget();
    return written;
  }

  async abort(target: FileSystem, cause?: unknown): Promise<void> {
    const { run } = this.#context;
    const { from, to } = this.#context.item;
    if (isConnectionLoss(cause) || this.#state === 'unopened') return;
    if (this.#state === 'overwritten') throw leftUnfinished(to, cause);
    const removed = await succeeds(removeOwnFile(target, to));
    this.#forget();
    const message = `${escapeForDisplay(to)} is incomplete or wrong, and could not be removed.`;
    if (!removed) run.tracker.note({ kind: 'warning', path: from, message });
  }

  /** The journal entry is written first, since a request whose reply is lost may still have created the file. */
  async #create(target: FileSystem, options: OpenOptions): Promise<OpenFile> {
    const { journal } = this.#context.run;
    const path = this.#context.item.to;
    const again = journal.get('direct', path) !== undefined;
    const ours = again && (this.#state === 'created' || (await isEmpty(target, path)));
    journal.set({ kind: 'direct', path, size: options.expectedSize, from: this.#origin });
    try {
      const file = await openOwnFile(target, path, ours ? 'overwrite' : 'create', options);
      this.#state = 'created';
      return file;
    } catch (thrown) {
      if (!ours && !isInterruption(thrown)) this.#forget();
      throw thrown;
    }
  }

  /** In a folder that hides its contents, an existing file can be replaced only by overwriting it, as sftp(1) does. */
  async #overwrite(target: FileSystem, options: OpenOptions, refusal: unknown): Promise<OpenFile> {
    const { run, item } = this.#context;
    const mayReplace = item.targetUnknown && !item.planned && (run.options.conflicts ?? 'replace') === 'replace';
    if (!mayReplace || isInterruption(refusal) || mayBeOutOfHandles(refusal)) throw refusal;
    const file = await openToModify(target, item.to, 'overwrite', options);
    this.#state = 'overwritten';
    const message = `${escapeForDisplay(item.to)} cannot be looked at, so whatever had that name was overwritten without a recovery copy.`;
    run.tracker.note({ kind: 'warning', path: item.from, message });
    return file;
  }

  #forget(): void {
    this.#context.run.journal.clear({ kind: 'direct', path: this.#context.item.to });
  }
}
