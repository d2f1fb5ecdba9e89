import { matchesWildcards } from '../system/wildcards.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { type Certificate, type PublicKey, signatureAlgorithmsFor, verifySignature } from './public-key.ts';

interface CertificateUse {
  kind: Certificate['kind'];
  /** The user's name, or the host's without a port. */
  principal: string;
  /** Milliseconds since 1970. */
  now?: number;
  /** CASignatureAlgorithms. Without it, every algorithm except those that use SHA-1. */
  caAlgorithms?: readonly string[];
  /** The critical options that the caller enforces. Any other makes the certificate invalid. */
  enforced?: readonly string[];
}

const SHA1_ALGORITHMS = ['ssh-rsa', 'ssh-dss'];

const dateOf = (seconds: number) => new Date(seconds * 1000).toUTCString();

/**
 * Why a certificate may not be used, as a sentence; `undefined` if it may. The caller must decide whether to trust its
 * authority.
 */
export async function checkCertificate(key: PublicKey, use: CertificateUse): Promise<string | undefined> {
  const { certificate } = key;
  if (!certificate) return 'The key is not a certificate.';
  return (await signatureProblem(certificate, use.caAlgorithms)) ?? claimProblem(certificate, use);
}

async function signatureProblem({ authority, signed, signature }: Certificate, allowed: readonly string[] | undefined) {
  for (const algorithm of signatureAlgorithmsFor(authority)) {
    if (!(await verifySignature(authority, algorithm, signed, signature))) continue;
    if (allowed ? allowed.includes(algorithm) : !SHA1_ALGORITHMS.includes(algorithm)) return undefined;
    return `The certificate is signed with ${algorithm}, which CASignatureAlgorithms does not allow.`;
  }
  return 'The certificate’s signature is not valid.';
}

function claimProblem(certificate: Certificate, { kind, principal, now = Date.now(), enforced = [] }: CertificateUse) {
  const { validAfter, validBefore, principals } = certificate;
  if (certificate.kind !== kind) return `The certificate is for a ${certificate.kind}, not a ${kind}.`;
  if (now / 1000 < validAfter) return `The certificate is not valid until ${dateOf(validAfter)}.`;
  if (now / 1000 >= validBefore) return `The certificate expired on ${dateOf(validBefore)}.`;
  if (principals.length === 0) return `The certificate names no ${kind}.`;
  const names = (name: string) => (kind === 'host' ? matchesWildcards(principal, name) : name === principal);
  if (!principals.some(names)) {
    return `The certificate is for ${escapeForDisplay(principals.join(', '))}, not for ${escapeForDisplay(principal)}.`;
  }
  const unknown = [...certificate.criticalOptions.keys()].find((option) => !enforced.includes(option));
  return unknown === undefined
    ? undefined
    : `The certificate requires “${escapeForDisplay(unknown)}”, which is not supported.`;
}
