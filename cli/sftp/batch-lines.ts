import { decodeText, detectEncoding } from '../../core/system/text-file.ts';
import { HawserError } from '../../core/wire/errors.ts';

/** Many times the longest command with two paths; more means that this is no batch file. */
const MAX_LINE_BYTES = 1024 * 1024;
/** UTF-16 is decoded whole. This holds some 200,000 commands. */
const MAX_UTF16_BYTES = 32 * 1024 * 1024;

function* linesOf(bytes: Buffer): Generator<string> {
  const text = decodeText(bytes);
  if (text.includes('\0'))
    throw new HawserError('invalid-input', 'The commands hold a zero byte, so they are not text.');
  for (const [, line = ''] of text.matchAll(/(?!$)([^\n]*)\n?/g)) yield line;
}

/**
 * Yields each line as soon as it is complete, since a program may wait for one reply before it sends the next command.
 */
export async function* batchLines(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let pending: Buffer = Buffer.alloc(0);
  let isUtf16: boolean | undefined;
  for await (const chunk of input) {
    pending = Buffer.concat([pending, chunk]);
    if (pending.length < 2) continue;
    isUtf16 ??= detectEncoding(pending).charset !== 'utf8';
    const end = isUtf16 ? 0 : pending.lastIndexOf('\n') + 1;
    yield* linesOf(pending.subarray(0, end));
    pending = pending.subarray(end);
    if (pending.length <= (isUtf16 ? MAX_UTF16_BYTES : MAX_LINE_BYTES)) continue;
    const what = isUtf16
      ? `A UTF-16 batch may hold ${MAX_UTF16_BYTES / 2 ** 20}`
      : `A line may hold ${MAX_LINE_BYTES / 2 ** 20}`;
    throw new HawserError('limit', `${what} MiB, and this is longer.`);
  }
  yield* linesOf(pending);
}
