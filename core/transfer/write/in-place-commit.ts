import type { Attributes, FileSystem } from '../../files/file-system.ts';
import { isConnectionLoss, lstatIfExists, unlessRefused } from '../../files/requests.ts';
import { assertNotLink, openInPlace, probeWriteAccess } from '../../history/gateway.ts';
import { deferred } from '../../system/async.ts';
import { withNamedLock } from '../../system/file-lock.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Sides } from '../endpoints.ts';
import type { Origin } from '../recovery/journal.ts';
import { keepVersions, originFile } from '../recovery/keep-versions.ts';
import type { CommitStrategy, Copied, CopyContext, Destination, Recover, RecoveryContext } from './commit-strategy.ts';
import { type FileRef, firstDifference, sameBytes } from './compare.ts';
import { preserved } from './finalize.ts';
import { makeRecoveryCopy, removeRecoveryCopy, restore } from './recovery-copy.ts';
import type { Content } from './source-content.ts';

/**
 * Makes a recovery copy of a file and then overwrites its contents. After a failure the old contents are restored.
 * After a lost connection, the journal records where they are.
 */
export class InPlaceCommit implements CommitStrategy {
  readonly #context: CopyContext;
  readonly #origin: Origin;
  #unlock: (() => Promise<void>) | undefined;
  /** The file has been opened for writing, by this attempt or an earlier one. */
  #touched = false;

  /** Restores the old contents, but only if the bytes show that nobody else has written the file since. */
  static readonly recover: Recover<'rewrite'> = async (context, files, entry) => {
    const file = { files, path: entry.path };
    const old = { files: entry.local ? context.localFiles : files, path: entry.copy };
    if (!(await lstatIfExists(old.files, old.path))) return undefined;
    const found = await unlessRefused(files.lstat(entry.path));
    const state =
      found &&
      (await unlessRefused(classifyContents(context, file, found, old, originFile(context, files, entry.from))));
    if (!state) return keepVersions(context, file, found, entry);
    return void (await (state === 'torn' ? restore : removeRecoveryCopy)(context, files, entry));
  };

  constructor(context: CopyContext, origin: Origin) {
    this.#context = context;
    this.#origin = origin;
  }

  async begin({ target }: Sides, content: Content): Promise<Destination> {
    const { run, item } = this.#context;
    const path = item.to;
    assertNotLink(path, item.existing);
    await this.#lock();
    if (!this.#touched) {
      if (!run.journal.get('rewrite', path)) await this.#makeRecoveryCopy(target);
      // After the recovery copy, which may have taken minutes.
      await this.#context.confirmTarget(target);
    }
    const { file, truncate } = await openInPlace(target, path, content.attributes.size).catch((thrown) => {
      // Only an explicit refusal proves that the file was not truncated.
      this.#touched ||= !hasCode(thrown, 'permission-denied', 'read-only');
      throw thrown;
    });
    this.#touched = true;
    const beforeClose: Destination['beforeClose'] = async (sent) => {
      await truncate(sent);
      return preserved(run, content.original ?? content.attributes);
    };
    return { path, file, start: 0, flush: true, beforeClose };
  }

  async commit({ target }: Sides, written: Copied): Promise<Copied> {
    const { run, item } = this.#context;
    const entry = run.journal.get('rewrite', item.to);
    if (entry) await removeRecoveryCopy(run, target, entry);
    this.#touched = false;
    await this.#unlock?.();
    return written;
  }

  async abort(target: FileSystem, cause?: unknown): Promise<void> {
    const { run, item } = this.#context;
    const entry = run.journal.get('rewrite', item.to);
    try {
      if (isConnectionLoss(cause)) return;
      if (entry) await (this.#touched ? restore : removeRecoveryCopy)(run, target, entry);
      else if (this.#touched) throw leftUnfinished(item.to, cause);
      this.#touched = false;
    } finally {
      await this.#unlock?.();
    }
  }

  async #makeRecoveryCopy(target: FileSystem): Promise<void> {
    const { run, item } = this.#context;
    // Test the permission first, to avoid making a recovery copy of a file that we may not write.
    if (target.capabilities.randomAccess) await probeWriteAccess(target, item.to);
    if (await makeRecoveryCopy(run, { files: target, path: item.to }, this.#origin)) return;
    const message = `${escapeForDisplay(item.to)} cannot be read, so it was written in place without a recovery copy.`;
    run.tracker.note({ kind: 'warning', path: item.from, message });
  }

  async #lock(): Promise<void> {
    const { run, item } = this.#context;
    // SFTP does not show which names share an inode, so all hard-linked files use one lock.
    const subject = `${run.target.id} ${(item.existing?.hardLinks ?? 1) > 1 ? 'hard links' : item.to}`;
    const [acquired, released] = [deferred(), deferred()];
    const holding = withNamedLock(run.journal.folder, subject, run.signal, () => {
      acquired.resolve();
      return released.promise;
    });
    await Promise.race([acquired.promise, holding]);
    this.#unlock = () => {
      released.resolve();
      return holding;
    };
  }
}

/** The error for a file that was being overwritten and has no recovery copy. */
export function leftUnfinished(path: string, cause: unknown): HawserError {
  const { code, message } = HawserError.from(cause);
  const text = `${message} ${escapeForDisplay(path)} may be half written.`;
  return new HawserError(code === 'cancelled' ? 'file-failure' : code, text, { details: { damaged: true } });
}

/**
 * An interrupted write in place leaves the start of the new contents, followed by nothing or by the rest of the old:
 * that is `torn`. `whole` is all of either version. Undefined means that somebody else may have written the file.
 */
async function classifyContents(
  context: RecoveryContext,
  file: FileRef,
  { kind = 'file', size }: Attributes,
  old: FileRef,
  fresh?: FileRef,
) {
  if (kind !== 'file' || size === undefined) return undefined;
  const asLong = (await old.files.stat(old.path)).size === size;
  if (asLong && (await sameBytes(file, old, size, context))) return 'whole';
  if (size === 0) return 'torn';
  if (!fresh) return undefined;
  const written = await firstDifference(file, fresh, 0, context.signal);
  if (written === size) return (await fresh.files.stat(fresh.path)).size === size ? 'whole' : 'torn';
  return asLong && (await firstDifference(file, old, written, context.signal)) === size ? 'torn' : undefined;
}
