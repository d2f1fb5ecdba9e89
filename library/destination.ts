/** Applies the library's options to a destination. */
import { resolve } from 'node:path';
import type { Connection } from '../core/connections/connection.ts';
import { sha256Fingerprint } from '../core/keys/fingerprint.ts';
import { signatureAlgorithmsFor } from '../core/keys/public-key.ts';
import { parsePublicKeyText } from '../core/keys/public-key-file.ts';
import type { Destination } from '../core/openssh/destination.ts';
import type { Option } from '../core/openssh/ssh-flags.ts';
import type { KnownHost } from '../core/transfer/host-endpoints.ts';
import { HawserError } from '../core/wire/errors.ts';
import type { LoginOptions } from './api/hawser.ts';

/** A destination that has been looked up. */
export type Host = KnownHost & { connection: Connection };

/**
 * The allowed values of these keywords. Any other would turn off host key checking, which needs an explicit `unsafe`
 * option.
 */
const STRICT_VALUES = new Map([
  ['stricthostkeychecking', /^(yes|true|ask)$/i],
  ['nohostauthenticationforlocalhost', /^(no|false)$/i],
]);

/** With these, every host key is unknown, so the library's own options decide whether to accept it. */
const WITHOUT_KNOWN_HOSTS: Option[] = [
  ['StrictHostKeyChecking', 'ask'],
  ['UserKnownHostsFile', 'none'],
  ['GlobalKnownHostsFile', 'none'],
  ['KnownHostsCommand', 'none'],
  ['NoHostAuthenticationForLocalhost', 'no'],
  ['UpdateHostKeys', 'no'],
];

const isFingerprint = (text: string) => text.startsWith('SHA256:');

export function pinnedFingerprints({ hostKeys }: LoginOptions): string[] | undefined {
  return hostKeys?.map((text) =>
    isFingerprint(text) ? text.trim() : sha256Fingerprint(parsePublicKeyText(text).publicKey),
  );
}

/** A server presents only one key, so ask for a type that is pinned. A fingerprint does not reveal its key's type. */
function pinnedAlgorithms(hostKeys: readonly string[] = []): Option[] {
  if (hostKeys.length === 0 || hostKeys.some(isFingerprint)) return [];
  const names = hostKeys.flatMap((line) => signatureAlgorithmsFor(parsePublicKeyText(line).publicKey));
  const safe = [...new Set(names)].filter((name) => name !== 'ssh-rsa' && name !== 'ssh-dss');
  return safe.length > 0 ? [['HostKeyAlgorithms', safe.join(',')]] : [];
}

function assertHostKeyChecks(options: readonly Option[]): void {
  for (const [keyword, value] of options) {
    if (STRICT_VALUES.get(keyword.trim().toLowerCase())?.test(value.trim()) !== false) continue;
    throw new HawserError(
      'invalid-input',
      `That value of ${keyword} would let an unchecked host in. Use hostKeys, answers.unknownHostKey or unsafeAcceptAnyHostKey.`,
    );
  }
}

export function withOptions(destination: Destination, options: LoginOptions): Destination {
  const { user, port, configFile, config = {}, hostKeys, password, answers } = options;
  const keywords = Object.entries(config).flatMap(([keyword, values]) =>
    [values].flat().map((value): Option => [keyword, String(value)]),
  );
  assertHostKeyChecks(keywords);
  const ignoresKnownHosts = hostKeys !== undefined || options.unsafeAcceptAnyHostKey === true;
  // BatchMode keeps a script from waiting for a person. Here the program supplies the answers, so it is turned off.
  const answering: Option[] = ignoresKnownHosts || password !== undefined || answers ? [['BatchMode', 'no']] : [];
  return {
    ...destination,
    ...(user !== undefined && { user }),
    ...(port !== undefined && { port }),
    ...(configFile !== undefined && { configFile: resolve(configFile) }),
    ...(options.unsafeIgnoreSshConfig === true && { configFile: 'none' }),
    options: [
      ...(ignoresKnownHosts ? WITHOUT_KNOWN_HOSTS : []),
      ...answering,
      ...keywords,
      ...pinnedAlgorithms(hostKeys),
      ...destination.options,
    ],
  };
}
