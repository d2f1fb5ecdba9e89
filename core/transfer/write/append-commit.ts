import { openToModify } from '../../history/gateway.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import type { Sides } from '../endpoints.ts';
import type { CommitStrategy, Copied, CopyContext, Destination } from './commit-strategy.ts';
import { sameBytes } from './compare.ts';
import { preserved } from './finalize.ts';
import type { Content } from './source-content.ts';

/**
 * Appends to a file that another program left incomplete. Its existing bytes never change, so it needs no `recover`.
 */
export class AppendCommit implements CommitStrategy {
  readonly #context: CopyContext;
  /** How many bytes of the target are known to match the start of the source. */
  #proven: number | undefined;

  constructor(context: CopyContext) {
    this.#context = context;
  }

  async begin(sides: Sides, content: Content): Promise<Destination> {
    const { run, item } = this.#context;
    this.#proven ??= await this.#proveStart(sides);
    return {
      path: item.to,
      file: await openToModify(sides.target, item.to, 'update'),
      start: this.#proven,
      onAcknowledged: (offset) => {
        this.#proven = offset;
      },
      beforeClose: () => preserved(run, content.attributes),
    };
  }

  async commit(_sides: Sides, written: Copied): Promise<Copied> {
    return written;
  }

  async abort(): Promise<void> {}

  async #proveStart({ source, target }: Sides): Promise<number> {
    const { run, item } = this.#context;
    const { from, to } = item;
    const { size = 0 } = await target.stat(to);
    if (await sameBytes({ files: source, path: from }, { files: target, path: to }, size, run)) return size;
    const message = `${escapeForDisplay(to)} is not the beginning of ${escapeForDisplay(from)}, so it cannot be continued. It is untouched.`;
    throw new HawserError('file-failure', message);
  }
}
