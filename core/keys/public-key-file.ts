import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';
import { readKeyText } from './key-text.ts';
import { base64Lines } from './pem.ts';
import { keyTypeOfAlgorithm, type PublicKey, parsePublicKey } from './public-key.ts';

export interface CommentedKey {
  publicKey: PublicKey;
  comment: string;
}

const RFC4716_BEGIN = '---- BEGIN SSH2 PUBLIC KEY ----';
const RFC4716_END = '---- END SSH2 PUBLIC KEY ----';
/** RFC 4716 §3.3 allows a header 1,024 bytes, of which the quotes take two. */
const MAX_COMMENT_BYTES = 1022;

function parseBase64Key(encoded: string): PublicKey {
  if (!/^[A-Za-z0-9+/]+={0,2}$/.test(encoded)) throw new HawserError('key-format', 'The key is not valid base64.');
  return parsePublicKey(Buffer.from(encoded, 'base64'));
}

/** `type base64 [comment]`, as in a .pub file and at the end of a known_hosts line. */
export function parsePublicKeyLine(line: string): CommentedKey {
  const [, type, encoded, comment = ''] = /^(\S+)[ \t]+(\S+)(?:[ \t]+(.*))?$/s.exec(line.trim()) ?? [];
  if (!type || !encoded) throw new HawserError('key-format', 'The key or its type is missing.');
  const publicKey = parseBase64Key(encoded);
  if (publicKey.type !== keyTypeOfAlgorithm(type)) {
    throw new HawserError(
      'key-format',
      `The key is marked ${escapeForDisplay(type.slice(0, 64))}, but is ${publicKey.type}.`,
    );
  }
  return { publicKey, comment };
}

/** RFC 4716 §3: headers have a colon, and go on to the next line after a backslash. */
function parseRfc4716(body: string): CommentedKey {
  const lines = body
    .replace(/\r\n?/g, '\n')
    .replaceAll('\\\n', '')
    .split('\n')
    .map((line) => line.trim());
  const comment = lines.map((line) => /^comment:\s*(.*)$/is.exec(line)?.[1]).find(Boolean) ?? '';
  return {
    publicKey: parseBase64Key(lines.filter((line) => !line.includes(':')).join('')),
    comment: comment.replace(/^"(.*)"$/, '$1'),
  };
}

/** The first key or certificate in an OpenSSH or RFC 4716 text. */
export function parsePublicKeyText(text: string): CommentedKey {
  const begin = text.indexOf(RFC4716_BEGIN);
  if (begin >= 0) {
    const end = text.indexOf(RFC4716_END, begin);
    if (end < 0) throw new HawserError('key-format', 'The key is cut short: its last line is missing.');
    return parseRfc4716(text.slice(begin + RFC4716_BEGIN.length, end));
  }
  return parsePublicKeyLine(text.split('\n').find((line) => /^\s*[^#\s]/.test(line)) ?? '');
}

export async function readPublicKeyFile(path: string): Promise<CommentedKey> {
  const text = await readKeyText(path);
  try {
    return parsePublicKeyText(text);
  } catch (cause) {
    const reason = HawserError.from(cause).message;
    throw new HawserError('key-format', `${escapeForDisplay(path)} is not a public key. ${reason}`, { cause });
  }
}

/** Always one line, whatever the comment holds. */
export function formatPublicKey({ type, blob }: PublicKey, comment = ''): string {
  return `${type} ${blob.toString('base64')} ${escapeForDisplay(comment)}`.trimEnd();
}

export function formatRfc4716({ blob }: PublicKey, comment: string): string {
  // Decoding as a stream leaves out a character that the cut has split.
  const kept = new TextDecoder().decode(Buffer.from(escapeForDisplay(comment)).subarray(0, MAX_COMMENT_BYTES), {
    stream: true,
  });
  // A line may have 72 bytes, and a character takes up to four.
  const width = Buffer.byteLength(kept) === kept.length ? 70 : 17;
  const header = `Comment: "${kept}"`.match(new RegExp(`.{1,${width}}`, 'gu')) ?? [];
  return [RFC4716_BEGIN, ...(comment ? [header.join('\\\n')] : []), ...base64Lines(blob, 70), RFC4716_END].join('\n');
}
