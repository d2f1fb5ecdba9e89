import { readStart } from '../../../files/requests.ts';
import { escapeLinesForDisplay } from '../../../text/escape.ts';
import { charsetOf, isBinary, loadCharset } from './charsets.ts';
import type { Preview } from './contract.ts';
import type { OpenSite } from './sites.ts';

/** Several thousand lines, which a page can lay out at once. */
const MAX_TEXT_BYTES = 256 * 1024;
/** A large photograph. It is sent to the view as one message. */
const MAX_IMAGE_BYTES = 16 * 1000 * 1000;

/** Image signatures, matched against the first bytes read as Latin-1. */
const IMAGE_TYPES: Record<string, RegExp> = {
  'image/png': /^\x89PNG\r\n/,
  'image/jpeg': /^\xff\xd8\xff/,
  'image/gif': /^GIF8[79]a/,
  'image/webp': /^RIFF.{4}WEBP/s,
  'image/avif': /^.{4}ftypavif/s,
  'image/bmp': /^BM.{4}\0{4}/s,
  'image/x-icon': /^\0\0[^\0]\0[^\0]\0.{3}\0/s,
};

function imageType(path: string, start: Buffer): string | undefined {
  const text = start.toString('latin1', 0, 4096);
  if (/\.svg$/i.test(path) && text.includes('<svg')) return 'image/svg+xml';
  return Object.entries(IMAGE_TYPES).find(([, magic]) => magic.test(text))?.[0];
}

/**
 * The start of a text file, or a whole image. An image is returned as a `data:` URL, which has no origin, and in which
 * an `<img>` runs no script and fetches nothing. HTML is shown as plain text.
 */
export async function preview(
  { files, charset: hostCharset }: OpenSite,
  path: string,
  chosen?: string,
): Promise<Preview> {
  const { kind, size = 0 } = await files.stat(path);
  // Opening a pipe would block the server until something writes to it.
  if (kind === 'folder' || kind === 'other') return { kind: 'none', reason: 'Only ordinary files have a preview.' };
  const start = await readStart(files, path, MAX_TEXT_BYTES + 1);
  const truncated = start.length > MAX_TEXT_BYTES;

  const type = chosen ? undefined : imageType(path, start);
  if (type) {
    const image = truncated && size <= MAX_IMAGE_BYTES ? await readStart(files, path, MAX_IMAGE_BYTES + 1) : start;
    if (Math.max(size, image.length) <= MAX_IMAGE_BYTES) {
      return { kind: 'image', url: `data:${type};base64,${image.toString('base64')}` };
    }
    return { kind: 'none', reason: `This image is over the preview's limit of ${MAX_IMAGE_BYTES / 1e6} MB.` };
  }

  const bytes = start.subarray(0, MAX_TEXT_BYTES);
  const encoding = chosen ? { charset: chosen, guessed: false } : charsetOf(bytes, truncated, hostCharset);
  const decoded = (await loadCharset(encoding.charset)).decode(bytes);
  if (!chosen && isBinary(decoded)) return { kind: 'none', reason: 'This is neither text nor an image.' };
  const text = (truncated ? decoded.replace(/\ufffd{1,3}$/, '') : decoded).replace(/\r\n?/g, '\n');
  return { kind: 'text', text: escapeLinesForDisplay(text), ...encoding, truncated };
}
