import { createHash } from 'node:crypto';
import { type PublicKey, plainKey } from './public-key.ts';

/** As in OpenSSH, a certificate has the fingerprint of the key inside it. */
function digestOf(key: PublicKey, hash: 'sha256' | 'md5'): Buffer {
  return createHash(hash).update(plainKey(key).blob).digest();
}

export function sha256Fingerprint(key: PublicKey): string {
  return `SHA256:${digestOf(key, 'sha256').toString('base64').replace(/=+$/, '')}`;
}

export function md5Fingerprint(key: PublicKey): string {
  return `MD5${digestOf(key, 'md5').toString('hex').replace(/../g, ':$&')}`;
}

const WIDTH = 17;
const HEIGHT = 9;
/** A square's symbol, by how often it was visited. */
const SYMBOLS = ' .o+=*BOX@%&#/^';

function border(title: string): string {
  const fitted = title.slice(0, WIDTH - 1);
  return `+${('-'.repeat((WIDTH - fitted.length) >> 1) + fitted).padEnd(WIDTH, '-')}+`;
}

/**
 * The randomart of `ssh-keygen -lv` (the "drunken bishop" walk): from the center, each two bits of the digest are one
 * step.
 */
export function randomart(key: PublicKey): string {
  const start = (HEIGHT >> 1) * WIDTH + (WIDTH >> 1);
  const visits = new Array<number>(WIDTH * HEIGHT).fill(0);
  let square = start;
  for (const byte of digestOf(key, 'sha256')) {
    for (let shift = 0; shift < 8; shift += 2) {
      const step = (from: number, bit: number, size: number) =>
        Math.min(size - 1, Math.max(0, from + ((byte >> shift) & bit ? 1 : -1)));
      square = step(Math.floor(square / WIDTH), 2, HEIGHT) * WIDTH + step(square % WIDTH, 1, WIDTH);
      visits[square] = (visits[square] ?? 0) + 1;
    }
  }
  const board = visits.map((count) => SYMBOLS.charAt(Math.min(count, SYMBOLS.length - 1)));
  board[start] = 'S';
  board[square] = 'E';
  const rows = Array.from({ length: HEIGHT }, (_, row) => `|${board.slice(row * WIDTH, (row + 1) * WIDTH).join('')}|`);
  const title = `[${key.label} ${key.bits}]`;
  return [border(title.length > WIDTH ? `[${key.label}]` : title), ...rows, border('[SHA256]')].join('\n');
}

/** The details of a key that are shown to the user. */
export function summarizeKey(key: PublicKey) {
  return { label: key.label, bits: key.bits, fingerprint: sha256Fingerprint(key), randomart: randomart(key) };
}
