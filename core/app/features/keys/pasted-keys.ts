import { parsePublicKeyLine, parsePublicKeyText } from '../../../keys/public-key-file.ts';
import { type KnownHostLine, parseKnownHostLine } from '../../../openssh/known-hosts.ts';
import { decodeText } from '../../../system/text-file.ts';
import { HawserError } from '../../../wire/errors.ts';

/** `hosts` is absent for a bare public key. */
export type PastedLine = Omit<KnownHostLine, 'hosts'> & { hosts?: string };

/**
 * Parses public keys in OpenSSH or RFC 4716 form, or known_hosts lines as ssh-keyscan prints them. Any invalid line
 * throws.
 */
export function parsePastedKeys(pasted: string): PastedLine[] {
  const text = decodeText(Buffer.from(pasted));
  if (/PRIVATE KEY|PuTTY-User-Key-File/.test(text)) {
    throw new HawserError('key-format', 'That is a private key, which must stay secret. Paste its .pub file.');
  }
  const keys = text.includes('---- BEGIN SSH2')
    ? [{ key: parsePublicKeyText(text).publicKey, comment: '' }]
    : text.split('\n').flatMap((line, index) => (/^\s*(#|$)/.test(line) ? [] : parseLine(line, index + 1)));
  if (keys.length === 0) throw new HawserError('key-format', 'Paste a public key, such as “ssh-ed25519 AAAA…”.');
  if (keys.some(({ key }) => key.certificate)) {
    throw new HawserError('key-format', 'That is a certificate. Paste the public key of the authority that signed it.');
  }
  return keys;
}

function parseLine(line: string, number: number): PastedLine {
  try {
    // A key's base64 always starts with AAAA, which encodes the high bytes of the length of its type name.
    if (!/^\s*\S+\s+AAAA/.test(line)) return parseKnownHostLine(line);
    const { publicKey, comment } = parsePublicKeyLine(line);
    return { key: publicKey, comment };
  } catch (error) {
    throw new HawserError('key-format', `Line ${number} is not a public key. ${HawserError.from(error).message}`);
  }
}
