import { mayBeOutOfHandles } from '../../files/file-errors.ts';
import type { AttributeChanges, FileSystem, OpenFile } from '../../files/file-system.ts';
import {
  closingOnFailure,
  isConnectionLoss,
  isGone,
  isInterruption,
  isThere,
  lstatIfExists,
  unlessRefused,
} from '../../files/requests.ts';
import { listAll } from '../../files/walk-tree.ts';
import { finishInterruptedReplace, openOwnFile, removeOwnFile, renameOwnFile } from '../../history/gateway.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Sides } from '../endpoints.ts';
import { tokenIn } from '../plan/target-names.ts';
import type { Journal } from '../recovery/journal.ts';
import { keepVersions } from '../recovery/keep-versions.ts';
import type { CommitStrategy, Copied, CopyContext, Destination, Recover } from './commit-strategy.ts';
import { stillMatches } from './compare.ts';
import { preserved } from './finalize.ts';
import { InPlaceCommit } from './in-place-commit.ts';
import { copyOwnerAndMode, replaceFile } from './replace.ts';
import { type Content, openOwnContent } from './source-content.ts';
import { missingPartialNote, TemporaryFile } from './temporary-file.ts';
import { writeFile } from './write-file.ts';

/**
 * Whether a failure may be a refusal of this name or request, rather than a problem with the disk or the connection.
 */
function mayRejectTemporaryName(thrown: unknown): thrown is HawserError {
  if (!(thrown instanceof HawserError) || thrown.details?.aside || mayBeOutOfHandles(thrown)) return false;
  return !isInterruption(thrown) && !hasCode(thrown, 'disk-full', 'protocol', 'internal', 'limit');
}

/**
 * Writes a temporary file beside the target, and renames it when it is complete. If a rename would change the old
 * file's owner, hard links or ACL, the finished temporary file is copied into the old one instead.
 */
export class TemporaryCommit implements CommitStrategy {
  /** The temporary name or its rename was refused, and nothing was left behind. */
  refused = false;
  readonly #context: CopyContext;
  #temporary: TemporaryFile | undefined;
  #inPlace: InPlaceCommit | undefined;
  #renames = 0;
  /** The open file could not be found by its name. Some servers hide an upload until it is closed. */
  #missingWhileOpen = false;

  /** Removes leftover temporary files, and restores an old file that was moved aside for a replacement. */
  static readonly recover: Recover<'aside' | 'temporary' | 'folder'> = async (context, files, entry) => {
    if (entry.kind === 'folder') return void (await removeUnrecordedTemporaries(context.journal, files, entry.path));
    if (entry.kind === 'temporary')
      return void (await removeOwnFile(entry.local ? context.localFiles : files, entry.path));
    // While the new file still has its temporary name, any file under the real name is somebody else's.
    const unfinished =
      entry.from && (await lstatIfExists(files, entry.from)) && (await lstatIfExists(files, entry.copy));
    const found = unfinished && (await lstatIfExists(files, entry.path));
    return found
      ? keepVersions(context, { files, path: entry.path }, found, entry)
      : void (await finishInterruptedReplace(files, entry.path, entry.copy));
  };

  constructor(context: CopyContext) {
    this.#context = context;
    this.#temporary = TemporaryFile.inherit(context.run, context.item);
  }

  /** The temporary path, so that error messages can replace it with the file's real name. */
  get path(): string | undefined {
    return this.#temporary?.path;
  }

  async begin(sides: Sides, content: Content): Promise<Destination | undefined> {
    const { target } = sides;
    const { run, item } = this.#context;
    const { existing } = item;
    const cheapToCopy = target.capabilities.copyData || run.target.local;
    const linked = (existing?.hardLinks ?? 1) > 1;
    if (!target.capabilities.rename || (linked && !cheapToCopy) || (existing && run.options.inPlace)) return undefined;
    const admitted = run.temporaryNames.admit(this);
    if (admitted !== true && !(await admitted)) return undefined;
    const opened =
      (this.#temporary && (await this.#reopen(sides, content, this.#temporary))) ??
      (await this.#create(target, content));
    if (!opened) return undefined;
    const { file, start, temporary } = opened;
    const { path } = temporary;
    if (existing && (linked || !(await this.#canReplaceByRename(target, path, file)))) {
      if (!cheapToCopy) return void (await file.close());
      this.#inPlace ??= new InPlaceCommit(this.#context, { on: 'target', path });
    }
    const resumable = !content.bytes && target.capabilities.randomAccess && sides.source.capabilities.randomAccess;
    if (!resumable) return { path, file, start, flush: !!existing, beforeClose: () => this.#attributes(file, content) };
    return {
      path,
      file,
      start,
      flush: !!existing,
      onAcknowledged: (offset) => temporary.advance(item, content.attributes, offset),
      beforeClose: async () => {
        this.#missingWhileOpen = await isGone(target, path);
        return this.#attributes(file, content);
      },
    };
  }

  async commit(sides: Sides, written: Copied): Promise<Copied | undefined> {
    const { target } = sides;
    const { run, item } = this.#context;
    const temporary = this.#temporary as TemporaryFile;
    if (this.#inPlace) return this.#copyInPlace(sides, this.#inPlace, temporary, written);
    if (item.planned && !(await this.#mayHaveReplaced(target, temporary))) await this.#context.confirmTarget(target);
    this.#renames++;
    try {
      await (item.existing
        ? replaceFile(run.journal, target, temporary.path, item.to)
        : renameOwnFile(target, temporary.path, item.to));
    } catch (thrown) {
      if (!mayRejectTemporaryName(thrown)) throw thrown;
      return this.#afterRefusedRename(target, temporary, written, thrown);
    }
    run.temporaryNames.worked();
    temporary.forget();
    return written;
  }

  async abort(target: FileSystem, cause?: unknown): Promise<void> {
    try {
      await this.#inPlace?.abort(target, cause);
    } finally {
      if (isInterruption(cause) && this.#temporary?.checkpoint) this.#temporary.save();
      else if (cause === undefined) await this.#discard(target);
      else if (!isConnectionLoss(cause)) await this.#discard(target).catch(() => {});
      this.#context.run.temporaryNames.endTrial(this);
    }
  }

  #canReplaceByRename(target: FileSystem, path: string, file: OpenFile): Promise<boolean> {
    const { run, item } = this.#context;
    const { to, existing = {} } = item;
    return closingOnFailure(file, async () => {
      if (!(await copyOwnerAndMode(target, path, file, existing, !run.options.preserve))) return false;
      return existing.kind === 'link' || ((await target.keepAcl?.(to, path)) ?? true);
    });
  }

  async #reopen({ source, target }: Sides, content: Content, temporary: TemporaryFile) {
    const { run, item } = this.#context;
    const { path, inherited } = temporary;
    const start = content.bytes ? 0 : temporary.usableBytes(content.attributes);
    const from = { files: source, path: item.from };
    const proven =
      start > 0 &&
      (await unlessRefused(target.lstat(path)))?.kind === 'file' &&
      (await unlessRefused(stillMatches(from, { files: target, path }, start, run, inherited)));
    const expectedSize = (content.attributes.size ?? start) - start;
    const file = proven && (await unlessRefused(openOwnFile(target, path, 'update', { expectedSize, spread: true })));
    if (file) return { file, start, temporary };
    if (inherited && (await isGone(target, target.paths.parent(path))))
      run.tracker.note(missingPartialNote(target, path));
    // Use a new name rather than truncating: writes from the lost connection may still reach the old file.
    await this.#discard(target);
    return undefined;
  }

  async #create(target: FileSystem, content: Content) {
    const { run, item } = this.#context;
    const temporary = TemporaryFile.reserve(run, target, item);
    this.#temporary = temporary;
    const mode = item.existing?.mode ?? content.attributes.mode ?? 0o666;
    // The owner must be able to reopen a partial file.
    const permissions = (mode & 0o777) | (content.bytes && !item.existing ? 0 : 0o600);
    try {
      const options = { permissions, expectedSize: content.attributes.size, spread: !content.bytes };
      return { file: await target.open(temporary.path, 'create', options), start: 0, temporary };
    } catch (thrown) {
      if (!mayRejectTemporaryName(thrown)) throw thrown;
      temporary.forget();
      this.#temporary = undefined;
      this.refused = true;
      return undefined;
    }
  }

  /** A partial file needs owner read and write so that it can be resumed. This removes them again where they were added. */
  #attributes(file: OpenFile, { bytes, attributes }: Content): ReturnType<Destination['beforeClose']> {
    if (this.#inPlace) return undefined;
    const { run, item } = this.#context;
    const wanted = preserved(run, attributes);
    if (wanted && run.options.preserve) return wanted;
    const withMode = (mode: number | undefined): AttributeChanges | undefined =>
      mode === undefined ? wanted : { ...wanted, mode };
    const old = item.existing?.mode;
    // Writing also clears the set-id bits.
    if (item.existing) return withMode(old !== undefined && (~old & 0o600 || old > 0o777) ? old : undefined);
    const added = bytes ? 0 : ~(attributes.mode ?? 0o600) & 0o600;
    if (!added) return wanted;
    return unlessRefused(file.stat()).then((made) =>
      withMode(made?.mode === undefined ? undefined : made.mode & ~added),
    );
  }

  /** Whether an earlier attempt, whose reply was lost, may already have changed the target. */
  async #mayHaveReplaced(target: FileSystem, { path }: TemporaryFile): Promise<boolean> {
    const { run, item } = this.#context;
    return this.#renames > 0 && (run.journal.get('aside', item.to) !== undefined || !(await isThere(target, path)));
  }

  async #copyInPlace(sides: Sides, inPlace: InPlaceCommit, temporary: TemporaryFile, staged: Copied): Promise<Copied> {
    const { target } = sides;
    this.#context.run.temporaryNames.endTrial(this);
    const content = await openOwnContent(
      target,
      temporary.path,
      { ...staged.source, size: staged.size },
      staged.source,
    );
    // These bytes were already counted when they were written to the temporary file.
    const { run, item } = this.#context;
    const context = { run, item, count() {} };
    const written = await writeFile(context, sides, inPlace, content).finally(() => content.close());
    const copied = await inPlace.commit(sides, written as Copied);
    await temporary.remove(target).catch(() => {});
    return { ...copied, resized: staged.resized, doubt: staged.doubt ?? copied.doubt };
  }

  /**
   * Finds out what happened, without trusting any single reply. Resolves to undefined if the file is to be sent again
   * under its final name.
   */
  async #afterRefusedRename(target: FileSystem, temporary: TemporaryFile, written: Copied, refusal: HawserError) {
    const { run, item } = this.#context;
    const { path } = temporary;
    if (!item.existing && refusal.code === 'already-exists' && !(await isGone(target, item.to))) throw refusal;
    const failure = await removeOwnFile(target, path, { mustExist: true }).then(
      () => undefined,
      (thrown) => (isInterruption(thrown) ? Promise.reject(thrown) : HawserError.from(thrown)),
    );
    if (failure) {
      const gone = refusal.code === 'not-found' ? !(await isThere(target, path)) : await isGone(target, path);
      if (gone) return this.#handleVanishedFile(target, written);
    }
    const removed = !failure || failure.code === 'not-found';
    await temporary.afterRemoval(target, removed);
    this.#temporary = undefined;
    // If the target cannot be inspected, the refusal may only mean that the name is taken.
    this.refused = removed && !item.targetUnknown;
    if (!removed) await run.temporaryNames.disableForHost(item.from);
    return undefined;
  }

  /**
   * The temporary file is gone: either its rename succeeded before the connection was lost, or something removed it.
   */
  async #handleVanishedFile(target: FileSystem, written: Copied): Promise<Copied> {
    const { run, item } = this.#context;
    const { to, existing } = item;
    const found = await unlessRefused(target.lstat(to));
    const { modified } = written.attributes ?? {};
    const mayBeOld = this.#renames === 1 || (found?.modified === existing?.modified && modified !== found?.modified);
    const name = escapeForDisplay(target.paths.name(this.#temporary?.path ?? to));
    const arrived = found?.size === written.size && !(existing && mayBeOld);
    if (
      !arrived &&
      (this.#missingWhileOpen || (found && this.#renames > 1) || (await isGone(target, target.paths.parent(to))))
    ) {
      throw new HawserError(
        'not-found',
        `The unfinished copy of ${escapeForDisplay(to)} was removed by something else.`,
      );
    }
    this.#temporary?.forget();
    this.#temporary = undefined;
    if (arrived) run.temporaryNames.worked();
    if (arrived) return written;
    if (this.#renames > 1) {
      run.temporaryNames.endTrial(this);
      return { ...written, doubt: 'the connection was lost while it was being renamed, and it is no longer there' };
    }
    await run.temporaryNames.disableForHost(item.from);
    const message = `The server took ${escapeForDisplay(to)} away as soon as it was closed, under the temporary name ${name}. It was not sent again.`;
    throw new HawserError('file-failure', message);
  }

  async #discard(target: FileSystem): Promise<void> {
    await this.#temporary?.remove(target);
    this.#temporary = this.#inPlace = undefined;
  }
}

/** Removes the temporary files of this job in `folder` that have no journal entry of their own. */
async function removeUnrecordedTemporaries(journal: Journal, files: FileSystem, folder: string): Promise<void> {
  for (const { name } of await listAll(files, folder)) {
    const token = tokenIn(name);
    if (!token || !journal.owns(token) || name.includes('/')) continue;
    const path = files.paths.join(folder, name);
    if (!journal.get('temporary', path)) await removeOwnFile(files, path);
  }
}
