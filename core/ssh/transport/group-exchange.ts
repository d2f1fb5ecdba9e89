/** The server picks a Diffie-Hellman group (RFC 4419). */
import type { Agreement } from '../../crypto/agreement.ts';
import { bigIntFromBytes, bigIntToBytes } from '../../crypto/big-endian.ts';
import { modpAgreement } from '../../crypto/modp-agreement.ts';
import { GROUP_14, GROUP_16, GROUP_18 } from '../../crypto/modp-primes.ts';
import { HawserError } from '../../wire/errors.ts';
import { Group, GroupRequest } from './messages.ts';

/** In bits. RFC 8270 sets the minimum. */
const WANTED = { minimum: 2048, preferred: 4096, maximum: 8192 };
/** Old servers have no group larger than this fixed one. A user who allows it for a host has accepted that size. */
const SMALL_GROUP = { kex: 'diffie-hellman-group1-sha1', bits: 1024 };

export interface KexChannel {
  send(payload: Buffer): void;
  receive(): Promise<Buffer>;
}

export interface ChosenGroup {
  agreement: Agreement;
  /** The request and the group, as they enter the exchange hash. */
  hashed: Buffer;
}

const bitsOf = (value: bigint): number => value.toString(2).length;

function checkedGroup(request: Buffer, group: Buffer): ChosenGroup {
  const { minimum, maximum } = GroupRequest.decode(request);
  const values = Group.decode(group);
  const prime = bigIntFromBytes(values.prime);
  const bits = bitsOf(prime);
  if (bits < minimum || bits > maximum) {
    throw new HawserError(
      'protocol',
      `The key exchange group has ${bits} bits; ${minimum} to ${maximum} were asked for.`,
    );
  }
  return {
    agreement: modpAgreement(prime, bigIntFromBytes(values.generator)),
    hashed: Buffer.concat([request.subarray(1), Group.encode(values).subarray(1)]),
  };
}

export async function requestGroup(wire: KexChannel, allowed: readonly string[], hop: string): Promise<ChosenGroup> {
  const minimum = allowed.includes(SMALL_GROUP.kex) ? SMALL_GROUP.bits : WANTED.minimum;
  const request = GroupRequest.encode({ ...WANTED, minimum });
  wire.send(request);
  const group = await wire.receive();
  const bits = bitsOf(bigIntFromBytes(Group.decode(group).prime));
  if (bits >= minimum || bits < SMALL_GROUP.bits) return checkedGroup(request, group);
  const offers = { ours: [`groups of ${minimum} bits or more`], theirs: [`a group of ${bits} bits`] };
  throw new HawserError(
    'no-common-algorithm',
    `${hop} chose a key exchange group of only ${bits} bits. To log in, allow the outdated ${SMALL_GROUP.kex} for this host, which admits groups of that size.`,
    { details: { hop, kind: 'kex', ...offers, allow: [SMALL_GROUP.kex] } },
  );
}

export async function provideGroup(wire: KexChannel): Promise<ChosenGroup> {
  const wanted = GroupRequest.decode(await wire.receive());
  const allowed = [GROUP_14, GROUP_16, GROUP_18].filter((prime) => bitsOf(prime) <= wanted.maximum);
  const prime = allowed.find((candidate) => bitsOf(candidate) >= wanted.preferred) ?? allowed.at(-1) ?? GROUP_14;
  const group = Group.encode({ prime: bigIntToBytes(prime), generator: Buffer.of(2) });
  wire.send(group);
  return checkedGroup(GroupRequest.encode(wanted), group);
}
