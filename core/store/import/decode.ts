import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { decodeText, detectEncoding } from '../../system/text-file.ts';
import { nameFromBytes, nameToBytes } from '../../wire/names.ts';
import { importError } from './parsed-host.ts';
import { lineAt } from './untyped-data.ts';

const WESTERN = 'windows-1252';
/** The legacy code page that Notepad, Excel and PuTTY use on Windows, by the system's language. */
const CODE_PAGES: readonly [RegExp, string][] = [
  [/^(cs|hr|hu|pl|ro|sk|sl|sq)\b/, 'windows-1250'],
  [/^(be|bg|kk|mk|ru|sr|uk)\b/, 'windows-1251'],
  [/^el\b/, 'windows-1253'],
  [/^(az|tr)\b/, 'windows-1254'],
  [/^he\b/, 'windows-1255'],
  [/^(ar|fa|ur)\b/, 'windows-1256'],
  [/^(et|lt|lv)\b/, 'windows-1257'],
  [/^th\b/, 'windows-874'],
  [/^ja\b/, 'shift_jis'],
  [/^ko\b/, 'cp949'],
  [/^zh-(TW|HK|Hant)/, 'big5'],
  [/^zh\b/, 'gbk'],
];
/**
 * Signs of another script decoded as windows-1252: four non-ASCII characters in a row, a lone accent, or one of the
 * control characters that stand for the code page's unassigned bytes.
 */
const MOJIBAKE = /\P{ASCII}{4}|[¨¸¯¦¤¬]\P{ASCII}|[\x80-\x9f]/u;
const UNASSIGNED = /[\x80-\x9f\ufffd]/;
const INVALID_BYTES = /[\udc80-\udcff]/gu;
const INVALID_NEXT_TO_NON_ASCII = /[\udc80-\udcff]\P{ASCII}|\P{ASCII}[\udc80-\udcff]/u;

function codePageOf(locale = new Intl.DateTimeFormat().resolvedOptions().locale): string {
  return CODE_PAGES.find(([languages]) => languages.test(locale))?.[1] ?? WESTERN;
}

export function decodeLoosely(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString() : iconv.decode(bytes, codePageOf());
}

/** Counts without storing the matches, unlike `match`. `pattern` must have the `g` flag. */
function countMatches(text: string, pattern: RegExp): number {
  let count = 0;
  while (pattern.test(text)) count++;
  return count;
}

/** Guesses the encoding of a file that is not valid UTF-8 and declares no encoding. */
function guess(bytes: Buffer, charset: string): { text: string; remark: string } {
  const escaped = nameFromBytes(bytes);
  const invalidBytes = countMatches(escaped, INVALID_BYTES);
  // Mostly UTF-8, with a few bytes added by another editor. In a double-byte code page, by contrast, invalid bytes are
  // adjacent to sequences that only happen to be valid UTF-8.
  const mixed =
    invalidBytes <= countMatches(escaped, /\P{ASCII}/gu) - invalidBytes && !INVALID_NEXT_TO_NON_ASCII.test(escaped);
  const text = mixed
    ? escaped.replace(INVALID_BYTES, (byte) => iconv.decode(nameToBytes(byte), WESTERN))
    : iconv.decode(bytes, charset);
  const problem = mixed ? -1 : text.search(charset === WESTERN ? MOJIBAKE : UNASSIGNED);
  if (problem >= 0)
    throw importError(`Line ${lineAt(text, problem)} is in neither Unicode nor ${charset}. Save the file as UTF-8.`);
  const how = mixed
    ? `is partly UTF-8, and the rest was read as ${WESTERN}`
    : `is not Unicode, and was read as ${charset}`;
  return { text, remark: `The file ${how}. If names look wrong, save it as UTF-8.` };
}

/** Decodes UTF-32 and legacy encodings. Returns undefined for those that `decodeText` handles. */
function decodeOther(bytes: Buffer, locale: string | undefined): { text: string; remark?: string } | undefined {
  if (/^(fffe0000|0000feff)/.test(bytes.toString('hex', 0, 4))) return { text: iconv.decode(bytes, 'utf-32') };
  if (detectEncoding(bytes).charset !== 'utf8' || isUtf8(bytes) || bytes.includes(0)) return undefined;
  const declared = /^\s*<\?xml[^>]*encoding=["']([\w-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1] ?? 'utf-8';
  const usable = !/^utf/i.test(declared) && iconv.encodingExists(declared);
  return usable ? { text: iconv.decode(bytes, declared) } : guess(bytes, codePageOf(locale));
}

/** If the encoding had to be guessed, from `locale` or else the system's locale, `remark` tells the user so. */
export function decodeFile(bytes: Buffer, locale?: string): { text: string; remark?: string } {
  const start = bytes.toString('latin1', 0, 4);
  if (start === 'PK\x03\x04' || start === '\xd0\xcf\x11\xe0') {
    throw importError('It is a spreadsheet or an archive. Save a spreadsheet as CSV; unpack an archive.');
  }
  const other = decodeOther(bytes, locale);
  const text = decodeText(other ? Buffer.from(other.text) : bytes)
    // Remove DOS's end-of-file character, and the byte-order marks of concatenated files.
    .replaceAll('\x1a', '')
    .replaceAll('\ufeff', '');
  if (text.includes('\0')) throw importError('It is not a text file: it has a zero byte in it.');
  return { text, remark: other?.remark };
}
