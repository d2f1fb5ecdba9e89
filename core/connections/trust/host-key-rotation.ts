/** UpdateHostKeys: updates known_hosts with the keys that a trusted server announces. */
import { keyTypeNamed } from '../../crypto/key-types.ts';
import { sha256Fingerprint } from '../../keys/fingerprint.ts';
import { keyTypeOfAlgorithm, type PublicKey, sameKey } from '../../keys/public-key.ts';
import { loadKnownHosts, lookUpHost } from '../../openssh/known-hosts.ts';
import { addKnownHost, forgetKnownHosts } from '../../openssh/known-hosts-edit.ts';
import type { SshClient } from '../../ssh/client.ts';
import { readAnnouncedKeys } from '../../ssh/host-key-proofs.ts';
import type { HopContext } from '../dial/hop-context.ts';
import { knownHostsNameOf } from './verify-host-key.ts';

export async function followHostKeys(context: HopContext, client: SshClient, announcement: Buffer): Promise<void> {
  const { config, log } = context;
  const name = knownHostsNameOf(config);
  const knownHosts = await loadKnownHosts(config.userKnownHostsFiles, { name });
  const { keys: known, revoked } = lookUpHost(knownHosts, name);
  const among = (keys: readonly PublicKey[], key: PublicKey) => keys.some((other) => sameKey(other, key));
  const knownKeys = known.map(({ key }) => key);
  const [file] = config.userKnownHostsFiles;
  // Update only if the user's own file lists this key for this exact name, not through a certificate, the system's file
  // or a pattern.
  if (!file || !among(knownKeys, client.handshake.hostKey)) return;
  if (known.some(({ hosts }) => /[*?!]/.test(hosts) || hosts.split(',').length > 2)) return;

  const announced = readAnnouncedKeys(announcement);
  if (!among(announced, client.handshake.hostKey)) return;
  const usable = config.hostKeyAlgorithms.map(keyTypeOfAlgorithm).filter((type) => keyTypeNamed(type));
  const banned = revoked.map(({ key }) => key);
  const added = announced.filter((key) => usable.includes(key.type) && !among(knownKeys, key) && !among(banned, key));
  const retired = known.filter(({ key }) => !among(announced, key));
  if (added.length + retired.length === 0) return;
  if (added.length > 0 && !(await client.proveHostKeys(added))) {
    log('It announced host keys that it could not prove, so known_hosts is unchanged');
    return;
  }

  const list = (verb: string, keys: PublicKey[]) => keys.map((key) => `${verb} ${key.label} ${sha256Fingerprint(key)}`);
  const changes = [
    ...list('add', added),
    ...list(
      'remove',
      retired.map(({ key }) => key),
    ),
  ].join(', ');
  const text = `${config.label} has changed its set of host keys. Update known_hosts (${changes})?`;
  if (config.updateHostKeys === 'ask' && !(await context.ask('confirm', { text }))) return;
  for (const key of added) await addKnownHost(file, { names: [name], key, hashed: config.hashKnownHosts });
  await forgetKnownHosts(retired, name);
  log(`Updated its keys in known_hosts: ${changes}`);
}
