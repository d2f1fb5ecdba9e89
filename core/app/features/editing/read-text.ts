import { createHash } from 'node:crypto';
import type { FileSystem } from '../../../files/file-system.ts';
import { readStart } from '../../../files/requests.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError, hasCode } from '../../../wire/errors.ts';
import { charsetOf, isBinary } from '../files/charsets.ts';
import type { OpenSite } from '../files/sites.ts';
import { textCodec } from './text-codec.ts';

/** The text is sent to the view as one message, at worst six times as large, and is stored again as the user types. */
export const MAX_EDIT_BYTES = 5_000_000;
/**
 * Room for a file to grow while it is edited. Each save reads the whole file, to check that nobody else has changed it.
 */
export const MAX_SAVE_BYTES = 4 * MAX_EDIT_BYTES;

export const BYTE_ORDER_MARK = '\ufeff';
export const DELETED = 'deleted';

export const versionOf = (bytes: Buffer) => createHash('sha256').update(bytes).digest('hex');

/** Undefined if the file exceeds `limit`. The reported size is only a hint, and is wrong for files in /proc. */
async function readWhole(files: FileSystem, path: string, size: number, limit: number): Promise<Buffer | undefined> {
  for (const most of size > limit ? [] : [size, limit]) {
    const bytes = await readStart(files, path, most + 1);
    if (bytes.length <= most) return bytes;
  }
  return undefined;
}

/**
 * Reads a file's current version. That is a hash of its bytes, since size and time would miss a change within one
 * second.
 */
export async function readVersion(
  files: FileSystem,
  path: string,
): Promise<{ version: string; bytes?: Buffer; mode?: number }> {
  try {
    const { kind = 'file', size = 0, modified, mode } = await files.stat(path);
    if (kind !== 'file')
      throw new HawserError('not-editable', `${escapeForDisplay(path)} is no longer an ordinary file.`);
    const bytes = await readWhole(files, path, size, MAX_SAVE_BYTES);
    return { version: bytes ? versionOf(bytes) : `${size} ${modified}`, bytes, mode };
  } catch (thrown) {
    if (hasCode(thrown, 'not-found')) return { version: DELETED };
    throw thrown;
  }
}

/** Fails with `not-editable` for a file that is not text, is too large, or could not be written back byte for byte. */
export async function readText({ files, names, charset: hostCharset }: OpenSite, path: string, chosen?: string) {
  const label = names.decode(path);
  const refuse = (why: string) => new HawserError('not-editable', `${escapeForDisplay(label)} ${why}.`);
  const { kind = 'file', size = 0, mode } = await files.stat(path);
  // Opening a pipe would block the server until something writes to it.
  if (kind !== 'file') throw refuse('is not an ordinary file');
  const bytes = await readWhole(files, path, size, MAX_EDIT_BYTES);
  if (!bytes) throw refuse(`is larger than ${MAX_EDIT_BYTES / 1e6} MB, the limit for editing`);

  const found = charsetOf(bytes, false, hostCharset);
  // Plain ASCII does not show which charset new accented letters should use, so take the host's.
  const plain = found.charset === 'utf-8' && bytes.every((byte) => byte < 0x80);
  const charset = chosen ?? (plain ? hostCharset : undefined) ?? found.charset;
  const { decode, encode } = await textCodec(charset);
  const whole = decode(bytes);
  if (!chosen && isBinary(whole)) throw refuse('is not text');
  if (!encode(whole).equals(bytes)) throw refuse(`is not whole text in ${charset}`);
  const marked = whole.startsWith(BYTE_ORDER_MARK);
  const text = marked ? whole.slice(1) : whole;
  return { label, bytes, text, mode, form: { charset, marked, guessed: !chosen && found.guessed } };
}
