import type { FileSystem } from '../../files/file-system.ts';
import { isInterruption } from '../../files/requests.ts';
import { assertUnchanged, changedError } from '../../history/gateway.ts';
import { throwIfAborted } from '../../system/async.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Sides } from '../endpoints.ts';
import { rethrowAsSourceError } from '../item-errors.ts';
import type { Item, TransferRun } from '../transfer-run.ts';
import { AppendCommit } from './append-commit.ts';
import type { CommitStrategy, Copied, CopyContext } from './commit-strategy.ts';
import { DirectCommit } from './direct-commit.ts';
import { InPlaceCommit } from './in-place-commit.ts';
import { openContent } from './source-content.ts';
import { TemporaryCommit } from './temporary-commit.ts';
import { writeFile } from './write-file.ts';

/**
 * Copies one file so that, whatever fails, the target holds either the old file or the complete new one. It tries a
 * temporary file first, and falls back to writing under the final name. After a lost connection, `attempt` is called
 * again and resumes. It fails with `already-exists` if somebody else has created the file meanwhile.
 */
export class FileCopy implements CopyContext {
  readonly run: TransferRun;
  readonly item: Item;
  /** How much of the file is counted in the job's progress. */
  counted = 0;
  #strategy: CommitStrategy;
  /** Set once the file is completely written. It is never written again, since its commit may be in flight. */
  #written: Copied | undefined;

  /** `item.existing`, if there is one, must be a regular file, or a link that a plan replaces. */
  constructor(run: TransferRun, item: Item) {
    this.run = run;
    this.item = item;
    this.#strategy = item.decision === 'append' ? new AppendCommit(this) : new TemporaryCommit(this);
  }

  async attempt(sides: Sides): Promise<Copied> {
    try {
      for (;;) {
        this.#written ??= await this.#write(sides);
        const copied = this.#written && (await this.#strategy.commit(sides, this.#written));
        if (copied) return copied;
        this.#written = undefined;
        await this.#strategy.abort(sides.target);
        this.#strategy = this.#fallback(this.#strategy);
      }
    } catch (thrown) {
      const error = this.#explain(thrown);
      await this.#strategy.abort(sides.target, thrown);
      throw error;
    }
  }

  count(offset: number, sent: boolean): void {
    const { progress } = this.run.tracker;
    progress.bytesDone += offset - this.counted;
    if (sent) progress.bytesSent += Math.max(0, offset - this.counted);
    this.counted = offset;
  }

  async confirmTarget(target: FileSystem): Promise<void> {
    const { to, planned } = this.item;
    if (!planned?.existing) return;
    if ((await this.run.isTargetUnchanged?.(target, to)) === false) throw changedError(to);
    await assertUnchanged(target, to, planned.existing);
  }

  async #write(sides: Sides): Promise<Copied | undefined> {
    const { from, source, decision } = this.item;
    // Omit the size so that an append is streamed, since a small file is always written whole.
    const listed = decision === 'append' ? { ...source, size: undefined } : source;
    const content = await openContent(sides.source, from, listed, this.run).catch(rethrowAsSourceError);
    try {
      throwIfAborted(this.run.signal);
      return await writeFile(this, sides, this.#strategy, content);
    } finally {
      void content.close();
    }
  }

  #fallback(tried: CommitStrategy): CommitStrategy {
    const { run, item } = this;
    const origin = { on: run.source.local ? 'home' : 'source', path: item.from } as const;
    if (item.existing) return new InPlaceCommit(this, origin);
    const refused = tried instanceof TemporaryCommit && tried.refused;
    // The temporary name is known to be the problem only once the file has been created under its final name.
    return new DirectCommit(this, origin, () => refused && run.temporaryNames.refused(item.from));
  }

  /** Rewrites an error to use the file's real name, and to say what happened to the old file. */
  #explain(thrown: unknown): unknown {
    if (isInterruption(thrown)) return thrown;
    const { code, message, details } = HawserError.from(thrown);
    if (details?.aside || details?.recovery) return thrown;
    const { to, existing, decision } = this.item;
    const temporary = this.#strategy instanceof TemporaryCommit ? this.#strategy.path : undefined;
    const named = temporary ? message.replaceAll(escapeForDisplay(temporary), () => escapeForDisplay(to)) : message;
    if (!existing || decision === 'append') return new HawserError(code, named, { details });
    const mayFitInPlace = temporary && (existing.size ?? 1) > 0 && (hasCode(thrown, 'disk-full') || details?.quota);
    const facts = { ...details, ...(mayFitInPlace && { mayFitInPlace: true }) };
    return new HawserError(code, `${named} The old file is untouched.`, { details: facts });
  }
}
