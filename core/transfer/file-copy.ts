import type { AttributeChanges, Attributes, FileSystem } from '../files/file-system.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { visible } from '../wire/visible.ts';
import { sameBytes, stillMatches } from './compare.ts';
import { type Content, openContent, type Pouring } from './content.ts';
import type { Sides } from './endpoints.ts';
import { restore, rewrite } from './in-place.ts';
import type { EntryOf, Origin } from './journal.ts';
import { changedMeanwhile, isAsSeen, wouldFollowLink } from './refusals.ts';
import { replaceFile, takeOnIdentity } from './replace.ts';
import { failAtSource, isInterruption, isLoss, lookUp, removeIfThere, succeeds, unlessRefused } from './requests.ts';
import type { Item, Run } from './run.ts';
import { closingOnFailure, preserved, type Sealed, type Sealing, seal } from './seal.ts';
import { Temporary } from './temporary.ts';

/** What a server says when it dislikes a name or a request, rather than being out of space or broken. */
const REFUSALS = ['permission-denied', 'unsupported', 'invalid-name', 'file-failure', 'read-only'] as const;

export interface Copied extends Sealed {
  source: Attributes;
  /** Why it is not certain that the file arrived whole. */
  doubt?: string;
}

/**
 * One file's way to its target: the old file or the whole new one, whatever fails. `attempt` is called again after a
 * lost connection, and goes on from where the last one got to. It fails with `already-exists` if a file that was
 * thought new has been made by somebody else meanwhile.
 */
export class FileCopy {
  /** How much of the file is counted in the job's progress. */
  counted = 0;
  readonly #run: Run;
  readonly #item: Item;
  #route: 'rename' | 'staged-rewrite' | 'direct';
  #temporary: Temporary | undefined;
  /** Set once the temporary file is whole. It is never written again, since its rename may be on the way. */
  #staged: Copied | undefined;
  #commits = 0;
  #targetConfirmed = false;
  /** The server has confirmed that we made the file under its own name. */
  #made = false;

  /** `item.existing`, if there is one, must be a regular file, or a link that a plan replaces. */
  constructor(run: Run, item: Item) {
    this.#run = run;
    this.#item = item;
    this.#route = run.target.cautious ? 'direct' : 'rename';
    this.#temporary = Temporary.inherit(run, item);
  }

  async attempt(sides: Sides): Promise<Copied> {
    try {
      if (this.#route !== 'direct') this.#staged ??= await this.#reading(sides, (from) => this.#stage(sides, from));
      const copied = this.#staged && (await this.#commit(sides, this.#staged));
      if (copied) return copied;
      this.#route = 'direct';
      await this.#discard(sides.target);
      return await this.#reading(sides, (content) => this.#writeDirectly(sides, content));
    } catch (thrown) {
      const error = this.#explain(thrown);
      if (isInterruption(thrown) && this.#temporary?.checkpoint) this.#temporary.save();
      else if (!isLoss(thrown)) await this.#discard(sides.target).catch(() => {});
      if (!isLoss(thrown)) await this.#undoRewrite(sides.target);
      throw error;
    }
  }

  async #reading<Value>({ source }: Sides, work: (content: Content) => Promise<Value>): Promise<Value> {
    const content = await openContent(source, this.#item.from, this.#item.source).catch(failAtSource);
    try {
      return await work(content);
    } finally {
      void content.close();
    }
  }

  /** Writes the temporary file. Undefined if there can be none, or it would be of no use. */
  async #stage(sides: Sides, content: Content): Promise<Copied | undefined> {
    const { target } = sides;
    const { existing } = this.#item;
    if (!target.capabilities.rename) return undefined;
    const cheapToCopy = target.capabilities.copyData || this.#run.target.local;
    const linked = (existing?.hardLinks ?? 1) > 1;
    if (linked && !cheapToCopy) return undefined;
    const opened =
      (this.#temporary && (await this.#reopen(sides, content, this.#temporary))) ??
      (await this.#create(target, content));
    if (!opened) return undefined;
    const { file, start, temporary } = opened;
    // Not `closingOnFailure`, whose two extra frames every small file would keep alive for a round trip.
    try {
      const keepMode = !this.#run.options.preserve;
      if (existing && (linked || !(await takeOnIdentity(target, temporary.path, file, existing, keepMode)))) {
        if (!cheapToCopy) return void (await file.close());
        this.#route = 'staged-rewrite';
      }
      const resumable = !content.bytes && target.capabilities.randomAccess && sides.source.capabilities.randomAccess;
      const pouring = this.#pouring(start, resumable ? content.attributes : undefined);
      const poured = await content.pour(target, file, this.#run, pouring);
      // A drop folder takes a file away when it is closed. One that has gone before that was deleted.
      if (resumable && (await isGone(target, temporary.path))) throw this.#vanished();
      const renamed = this.#route === 'rename';
      const lent = renamed ? this.#lentMode(content) : 0;
      const made = lent ? (await unlessRefused(file.stat()))?.mode : undefined;
      const changes = renamed
        ? this.#finalAttributes(content, made === undefined ? undefined : made & ~lent)
        : undefined;
      const sealed = await seal(target, temporary.path, file, poured, { changes, flush: this.#mustFlush() });
      return await this.#check(sides, temporary.path, content, sealed);
    } catch (thrown) {
      await file.close().catch(() => {});
      throw thrown;
    }
  }

  async #reopen({ source, target }: Sides, content: Content, temporary: Temporary) {
    const start = content.bytes ? 0 : temporary.usableBytes(content.attributes);
    const [from, partial] = [
      { files: source, path: this.#item.from },
      { files: target, path: temporary.path },
    ];
    const proven =
      start > 0 &&
      (await unlessRefused(target.lstat(temporary.path)))?.kind === 'file' &&
      (await unlessRefused(stillMatches(from, partial, start, this.#run, temporary.inherited)));
    const expectedSize = (content.attributes.size ?? start) - start;
    const file = proven && (await unlessRefused(target.open(temporary.path, 'update', { expectedSize, spread: true })));
    this.#count(file ? start : 0, false);
    if (file) return { file, start, temporary };
    // A fresh name rather than truncation: writes from the lost connection may yet land in the old file.
    await this.#discard(target);
    return undefined;
  }

  async #create(target: FileSystem, content: Content) {
    const temporary = Temporary.reserve(this.#run, target, this.#item);
    this.#temporary = temporary;
    const mode = this.#item.existing?.mode ?? content.attributes.mode ?? 0o666;
    // Its owner must be able to open a partial file again.
    const permissions = (mode & 0o777) | (content.bytes && !this.#item.existing ? 0 : 0o600);
    try {
      const options = { permissions, expectedSize: content.attributes.size, spread: !content.bytes };
      const file = await target.open(temporary.path, 'create', options);
      return { file, start: 0, temporary };
    } catch (thrown) {
      if (!hasCode(thrown, ...REFUSALS)) throw thrown;
      // A bare failure may be a full disk, on which writing in place would put the old file at risk for nothing.
      if (hasCode(thrown, 'file-failure') && this.#item.existing) throw thrown;
      temporary.forget();
      this.#temporary = undefined;
      return undefined;
    }
  }

  /** The owner's rights that a new file was given only so that it could be opened again. */
  #lentMode({ bytes, attributes }: Content): number {
    return bytes || this.#run.options.preserve || this.#item.existing ? 0 : ~(attributes.mode ?? 0o600) & 0o600;
  }

  /** `repaid` is a new file's mode without what was lent. */
  #finalAttributes(content: Content, repaid: number | undefined): AttributeChanges | undefined {
    const wanted = preserved(this.#run, content.attributes);
    if (wanted && this.#run.options.preserve) return wanted;
    const old = this.#item.existing?.mode;
    // Writing clears the set-id bits.
    const mode = old !== undefined && (~old & 0o600 || old > 0o777) ? old : repaid;
    return mode === undefined ? wanted : { ...wanted, mode };
  }

  /** The last look at what a plan replaces. From then on it is we who change it. */
  async #confirmTarget(target: FileSystem): Promise<void> {
    const { to, planned } = this.#item;
    if (!planned?.existing || this.#targetConfirmed) return;
    if ((await this.#run.isTargetUnchanged?.(target, to)) === false) throw changedMeanwhile(to);
    if (!isAsSeen(await lookUp(target, to), planned.existing)) throw changedMeanwhile(to);
    this.#targetConfirmed = true;
  }

  /** Gives the whole temporary file its place. Undefined if the server will not rename it. */
  async #commit(sides: Sides, staged: Copied): Promise<Copied | undefined> {
    const { target } = sides;
    const temporary = this.#temporary as Temporary;
    const { to, existing } = this.#item;
    await this.#confirmTarget(target);
    this.#commits++;
    try {
      if (this.#route === 'rename') {
        await (existing
          ? replaceFile(this.#run.journal, target, temporary.path, to)
          : target.rename(temporary.path, to));
      } else {
        const content = await openContent(target, temporary.path, { ...staged.source, size: staged.size });
        const from = { on: 'target', path: temporary.path } as const;
        const rewritten = await this.#rewrite(sides, content, staged.source, from).finally(() => content.close());
        await temporary.remove(target).catch(() => {});
        return { ...rewritten, resized: staged.resized };
      }
    } catch (thrown) {
      if (this.#route !== 'rename' || !hasCode(thrown, 'not-found', ...REFUSALS) || thrown.details?.aside) throw thrown;
      if (hasCode(thrown, 'not-found') || (await isGone(target, temporary.path))) return this.#missing(target, staged);
      this.#staged = undefined;
      return undefined;
    }
    temporary.forget();
    return staged;
  }

  /** The temporary file has gone: its rename got through before the connection was lost, or the server took it. */
  async #missing(target: FileSystem, staged: Copied): Promise<Copied> {
    const { to, existing } = this.#item;
    const found = await unlessRefused(target.lstat(to));
    const { modified } = staged.attributes ?? {};
    const mayBeOld = this.#commits === 1 || (found?.modified === existing?.modified && modified !== found?.modified);
    const arrived = found?.size === staged.size && !(existing && mayBeOld);
    if (!arrived && (found || (await isGone(target, target.paths.parent(to))))) throw this.#vanished();
    const name = visible(target.paths.name(this.#temporary?.path ?? to));
    this.#temporary?.forget();
    if (arrived) return staged;
    this.#run.tally.suggestCautious = true;
    return { ...staged, doubt: `the server took the file away as soon as it was closed, under the name ${name}` };
  }

  async #writeDirectly(sides: Sides, content: Content): Promise<Copied> {
    const { target } = sides;
    const { to, existing } = this.#item;
    const { journal, tally } = this.#run;
    this.#count(0, false);
    if (existing?.kind === 'link') throw wouldFollowLink(this.#item);
    await this.#confirmTarget(target);
    const from = { on: this.#run.source.local ? 'home' : 'source', path: this.#item.from } as const;
    if (existing) return this.#rewrite(sides, content, content.attributes, from);
    const entry = { kind: 'direct', path: to, size: content.attributes.size, from } as const;
    const file = await this.#openDirectly(target, entry, content.attributes);
    if (!this.#run.target.cautious && target.capabilities.rename) {
      tally.suggestCautious = !this.#run.target.local;
      const message = 'A temporary name, or renaming it, was refused, so files were written under their own names.';
      tally.warnOnce('direct', this.#item.from, message);
    }
    try {
      const sealed = await closingOnFailure(file, async () => {
        const poured = await content.pour(target, file, this.#run, this.#pouring());
        return seal(target, to, file, poured, this.#sealing(content.attributes));
      });
      const copied = await this.#check(sides, to, content, sealed);
      journal.clear(entry);
      return copied;
    } catch (thrown) {
      if (!isLoss(thrown) && (await succeeds(removeIfThere(target, to)))) journal.clear(entry);
      throw thrown;
    }
  }

  /** The journal hears first, since a request whose answer is lost may still have made the file. */
  async #openDirectly(target: FileSystem, entry: EntryOf<'direct'>, { size, mode = 0o666 }: Attributes) {
    const { journal } = this.#run;
    const again = journal.get('direct', entry.path) !== undefined;
    const ours = again && (this.#made || (await isEmpty(target, entry.path)));
    journal.set(entry);
    try {
      const options = { permissions: mode & 0o777, expectedSize: size };
      const file = await target.open(entry.path, ours ? 'overwrite' : 'create', options);
      this.#made = true;
      return file;
    } catch (thrown) {
      if (!ours && !isInterruption(thrown)) journal.clear(entry);
      throw thrown;
    }
  }

  async #rewrite(sides: Sides, content: Content, source: Attributes, from: Origin): Promise<Copied> {
    const { to, existing = {} } = this.#item;
    let doubt: string | undefined;
    const sealed = await rewrite(this.#run, { files: sides.target, path: to }, content, {
      ...this.#sealing(source),
      ...(from.on !== 'target' && this.#pouring()),
      existing,
      from,
      check: async (written) => {
        ({ doubt } = await this.#check(sides, to, content, written));
      },
    });
    return { ...sealed, source, doubt };
  }

  /** A rewrite that a lost connection cut short must not stay so because the next attempt failed before reaching it. */
  async #undoRewrite(target: FileSystem): Promise<void> {
    const entry = this.#run.journal.get('rewrite', this.#item.to);
    if (entry) await restore(this.#run, target, entry);
  }

  #check(sides: Sides, path: string, content: Content, sealed: Sealed): Copied | Promise<Copied> {
    const { size, resized, attributes, changesRefused } = sealed;
    const doubt = attributes ? undefined : 'the server does not tell its size';
    const copied = { size, resized, attributes, changesRefused, source: content.attributes, doubt };
    // A source that has grown may be a log, or may have been written afresh after its start was read.
    const suspect = resized && !content.bytes;
    return this.#run.options.verify || suspect ? this.#compare(sides, path, copied, suspect) : copied;
  }

  async #compare({ source, target }: Sides, path: string, copied: Copied, suspect: boolean): Promise<Copied> {
    const { from, to } = this.#item;
    const comparing = sameBytes({ files: source, path: from }, { files: target, path }, copied.size, this.#run);
    const same = await unlessRefused(comparing);
    if (same === undefined) return { ...copied, doubt: copied.doubt ?? 'it cannot be read back' };
    if (same) return { ...copied, doubt: undefined };
    if (suspect) throw new HawserError('file-failure', `${visible(from)} changed while it was being copied.`);
    throw new HawserError('file-failure', `What arrived for ${visible(to)} differs from its source (SHA-256).`);
  }

  #sealing(source: Attributes): Sealing {
    return { changes: preserved(this.#run, source), flush: this.#mustFlush() };
  }

  /** A crash must not take the only copy: neither of what is replaced, nor of what is moved. */
  #mustFlush(): boolean {
    const { flush, move } = this.#run.options;
    return Boolean(flush || move || this.#item.existing);
  }

  /** Given the source's attributes, the temporary file keeps a checkpoint. */
  #pouring(start = 0, source?: Attributes): Pouring {
    const temporary = this.#temporary;
    return {
      start,
      pieceBytes: this.#run.options.requestBytes,
      onAcknowledged: (offset) => {
        this.#count(offset, true);
        if (source) temporary?.advance(this.#item, source, offset);
      },
    };
  }

  #count(offset: number, travelled: boolean): void {
    const { progress } = this.#run.tally;
    progress.bytesDone += offset - this.counted;
    if (travelled) progress.bytesSent += Math.max(0, offset - this.counted);
    this.counted = offset;
  }

  async #discard(target: FileSystem): Promise<void> {
    await this.#temporary?.remove(target);
    this.#temporary = this.#staged = undefined;
  }

  #vanished(): HawserError {
    const message = `The unfinished copy of ${visible(this.#item.to)} was removed by something else.`;
    return new HawserError('not-found', message);
  }

  /** The user knows the file by its real name, and wants to know what became of the old one. */
  #explain(thrown: unknown): unknown {
    if (isInterruption(thrown)) return thrown;
    const { code, message, details } = HawserError.from(thrown);
    if (details?.aside || details?.recovery) return thrown;
    const { to, existing } = this.#item;
    const named = this.#temporary ? message.replaceAll(visible(this.#temporary.path), () => visible(to)) : message;
    return new HawserError(code, existing ? `${named} The old file is untouched.` : named, { details });
  }
}

async function isEmpty(files: FileSystem, path: string): Promise<boolean> {
  const { kind = 'file', size } = (await unlessRefused(files.lstat(path))) ?? {};
  return kind === 'file' && size === 0;
}

/** False also where the server will not say. */
async function isGone(files: FileSystem, path: string): Promise<boolean> {
  return (await unlessRefused(lookUp(files, path).then((found) => !found))) ?? false;
}
