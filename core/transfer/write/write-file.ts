/** Writes one file to the destination that a commit strategy opens, closes it, and checks the result. */
import { mayBeOutOfHandles } from '../../files/file-errors.ts';
import { isConnectionLoss, isInterruption } from '../../files/requests.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import type { Sides } from '../endpoints.ts';
import type { CommitStrategy, Copied, CopyContext } from './commit-strategy.ts';
import { sameBytes } from './compare.ts';
import { type Finalized, finalize, flushNeverWorks, wrongSize } from './finalize.ts';
import { type Content, changedWhileCopied } from './source-content.ts';

type WriteContext = Omit<CopyContext, 'confirmTarget'>;

/** Resolves to undefined if the strategy cannot be used for this file. */
export async function writeFile(
  context: WriteContext,
  sides: Sides,
  strategy: CommitStrategy,
  content: Content,
): Promise<Copied | undefined> {
  const destination = await strategy.begin(sides, content);
  if (!destination) return undefined;
  const { run } = context;
  const { path, file, start } = destination;
  const { flush, move, verify, requestBytes: pieceBytes } = run.options;
  const onAcknowledged = (offset: number) => {
    context.count(offset, true);
    destination.onAcknowledged?.(offset);
  };
  context.count(start, false);
  let finalized: Finalized;
  let bytesToVerify: number | undefined;
  try {
    const sent = await content.writeTo(sides.target, file, run, { start, pieceBytes, onAcknowledged });
    const changes = await destination.beforeClose(sent);
    bytesToVerify = sent.bytesToVerify;
    finalized = await finalize(sides.target, path, file, sent, { changes, flush: flush || move || destination.flush });
  } catch (thrown) {
    if (!isConnectionLoss(thrown)) await destination.beforeAbandon?.().catch(() => {});
    await file.close().catch(() => {});
    throw thrown;
  }
  const { size, resized, attributes, changesRefused, flushFailure } = finalized;
  const doubt = attributes ? undefined : 'the server does not tell its size';
  const copied = { size, resized, attributes, changesRefused, flushFailure, source: content.attributes, doubt };
  const looksShort = attributes !== undefined && attributes.size !== size;
  if (flushFailure && !(await flushNeverWorks(sides.target, path))) throw flushFailure;
  const length = verify || looksShort || flushFailure ? size : bytesToVerify;
  return length === undefined ? copied : compare(context, sides, { path, length }, copied, bytesToVerify !== undefined);
}

/** Compares the copy with its source, because the user asked for that or something suggests that they differ. */
async function compare(
  { run, item: { from, to } }: WriteContext,
  { source, target }: Sides,
  { path, length }: { path: string; length: number },
  copied: Copied,
  mayBeTorn: boolean,
): Promise<Copied> {
  const comparing = sameBytes({ files: source, path: from }, { files: target, path }, length, run);
  const same = await comparing.catch((thrown) => {
    if (isInterruption(thrown) || mayBeOutOfHandles(thrown)) throw thrown;
    return undefined;
  });
  if (same) return length === copied.size ? { ...copied, doubt: undefined } : copied;
  const { size: reported = copied.size } = copied.attributes ?? {};
  // A size of zero may only mean that a gateway has not yet stored the file. Any other is evidence of a loss.
  if (reported !== copied.size && (same === false || reported > 0)) throw wrongSize(path, reported, copied.size);
  if (same === undefined) return { ...copied, doubt: copied.doubt ?? 'it cannot be read back' };
  if (mayBeTorn) throw changedWhileCopied(from);
  throw new HawserError('file-failure', `What arrived for ${escapeForDisplay(to)} differs from its source (SHA-256).`);
}
