import { md5Fingerprint, sha256Fingerprint, summarizeKey } from '../../../keys/fingerprint.ts';
import type { Certificate, PublicKey } from '../../../keys/public-key.ts';
import { formatPublicKey } from '../../../keys/public-key-file.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import type { CertificateFacts, KeyFacts } from './contract.ts';

/** The latest time that a Date can represent, in seconds. */
const LAST_DATE = 8.64e12;

export function keyFacts(key: PublicKey, comment = ''): KeyFacts {
  return { ...summarizeKey(key), md5: md5Fingerprint(key), line: formatPublicKey(key, comment) };
}

export function certificateFacts({
  id,
  principals,
  authority,
  validAfter,
  validBefore,
}: Certificate): CertificateFacts {
  return {
    id: escapeForDisplay(id),
    principals: principals.map(escapeForDisplay),
    authority: sha256Fingerprint(authority),
    validFrom: Math.min(validAfter, LAST_DATE) * 1000,
    ...(validBefore < LAST_DATE && { validUntil: validBefore * 1000 }),
  };
}
