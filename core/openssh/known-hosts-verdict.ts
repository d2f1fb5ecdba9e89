import { keyTypeNamed } from '../crypto/key-types.ts';
import { checkCertificate } from '../keys/certificate.ts';
import { type PublicKey, plainKey, sameKey } from '../keys/public-key.ts';
import { type HostRecord, type KnownHostEntry, type KnownHosts, lookUpHost, withoutPort } from './known-hosts.ts';

/**
 * `certificateFault`: why a certificate from a trusted authority did not count, in which case its plain key was checked
 * instead.
 */
type HostKeyVerdict =
  | { status: 'known' | 'certified' | 'revoked'; entry: KnownHostEntry; certificateFault?: string }
  | { status: 'changed'; known: KnownHostEntry[]; certificateFault?: string }
  | { status: 'unknown'; otherTypes: KnownHostEntry[]; certificateFault?: string };

interface JudgeOptions {
  now?: number;
  /** CASignatureAlgorithms */
  caAlgorithms?: readonly string[];
}

/**
 * Judges as OpenSSH does. So a key of a new type is `changed` while the host has a key of any type that we could have
 * asked for; otherwise an impostor could appear as a new host just by offering another type.
 */
export async function judgeHostKey(
  knownHosts: KnownHosts,
  name: string,
  offered: PublicKey,
  options: JudgeOptions = {},
): Promise<HostKeyVerdict> {
  const host = withoutPort(name);
  const verdict = await judgeRecord(lookUpHost(knownHosts, name), host, offered, options);
  if (host === name || verdict.status === 'revoked') return verdict;
  // Lines without a port count for every port, though they never make a key `changed`.
  const portless = await judgeRecord(lookUpHost(knownHosts, host), host, offered, options);
  if (portless.status === 'revoked') return portless;
  if (verdict.status !== 'unknown') return verdict;
  if (portless.status === 'known' || portless.status === 'certified') return portless;
  return { ...verdict, certificateFault: verdict.certificateFault ?? portless.certificateFault };
}

async function judgeRecord(
  record: HostRecord,
  host: string,
  offered: PublicKey,
  options: JudgeOptions,
): Promise<HostKeyVerdict> {
  const holding = (entries: KnownHostEntry[], key: PublicKey | undefined) =>
    key && entries.find((entry) => sameKey(entry.key, key));
  const key = plainKey(offered);
  const authority = offered.certificate?.authority;

  const revocations = record.revoked.map((entry) => ({ ...entry, key: plainKey(entry.key) }));
  const revoked = holding(revocations, key) ?? holding(revocations, authority);
  if (revoked) return { status: 'revoked', entry: revoked };

  const trusted = holding(record.authorities, authority);
  const certificateFault =
    trusted && (await checkCertificate(offered, { ...options, kind: 'host', principal: host.toLowerCase() }));
  if (trusted && !certificateFault) return { status: 'certified', entry: trusted };

  const entry = holding(record.keys, key);
  if (entry) return { status: 'known', entry, certificateFault };
  const known = record.keys.filter((other) => keyTypeNamed(other.key.type));
  if (known.length > 0) return { status: 'changed', known, certificateFault };
  return { status: 'unknown', otherTypes: record.keys, certificateFault };
}
