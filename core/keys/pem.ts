/** Bytes as lines of base64, and the PEM blocks made of them. */
import { HawserError } from '../wire/errors.ts';

export function base64Lines(bytes: Buffer, width: number): string[] {
  return bytes.toString('base64').match(new RegExp(`.{1,${width}}`, 'g')) ?? [];
}

export interface PemBlock {
  label: string;
  /** By lower-case name. */
  headers: Map<string, string>;
  body: Buffer;
}

/** The first private key among the PEM blocks (RFC 7468) of a text, which may hold certificates and parameters too. */
export function findPrivatePem(text: string): PemBlock | undefined {
  const begin = /-----BEGIN ((?:[A-Z]{1,16} )?PRIVATE KEY)-----/.exec(text);
  const label = begin?.[1];
  if (!begin || !label) return undefined;
  const end = text.indexOf(`-----END ${label}-----`, begin.index);
  if (end < 0) throw new HawserError('key-format', 'It is cut short: its last line is missing.');
  const headers = new Map<string, string>();
  let encoded = '';
  for (const line of text.slice(begin.index + begin[0].length, end).split('\n')) {
    const colon = line.indexOf(':');
    if (colon < 0) encoded += line;
    else headers.set(line.slice(0, colon).trim().toLowerCase(), line.slice(colon + 1).trim());
  }
  return { label, headers, body: Buffer.from(encoded, 'base64') };
}

export function formatPem(label: string, body: Buffer, width = 64, headers: string[] = []): string {
  const head = headers.length > 0 ? [...headers, ''] : [];
  return [`-----BEGIN ${label}-----`, ...head, ...base64Lines(body, width), `-----END ${label}-----`, ''].join('\n');
}
