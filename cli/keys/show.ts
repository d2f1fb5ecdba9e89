import type { CertificateFacts, KeyListing, ListedKey } from '../../core/app/features/keys/contract.ts';
import { FORMAT_NAMES } from '../../core/app/features/keys/format-names.ts';
import { withKeyring } from '../../core/app/features/keys/keyring.ts';
import type { Machine } from '../../core/system/machine.ts';
import { printWarning } from '../messages.ts';
import { readArguments } from './arguments.ts';
import { publicKeyOf, withNamedKey } from './named-key.ts';

export const usage = 'show [FILE...]';
export const summary = 'Describe these keys or certificates; without FILE, every key on disk and in the agent.';

export async function run(args: string[], machine: Machine): Promise<string[]> {
  const { operands } = readArguments(args, { short: '', usage, operands: [0, Infinity] });
  const blocks: string[] = [];
  for (const name of operands) {
    await withNamedKey(name, machine, async (key, keyring) => {
      const described = keyring.describe({ ...key, ...(await publicKeyOf(key, machine)) });
      blocks.push(describe(described, keyring.listing()));
    });
  }
  if (operands.length === 0) {
    const listing = await withKeyring({ machine }, (keyring) => keyring.listing());
    for (const problem of listing.problems) printWarning(problem);
    if (listing.keys.length === 0) printWarning('There are no keys yet. Make one with: hawser keys generate');
    blocks.push(...listing.keys.map((key) => describe(key, listing)));
  }
  return blocks.map((block, index) => (index === 0 ? block : `\n${block}`));
}

function describe({ name, file, facts, certificates, heldBy }: ListedKey, { agents }: KeyListing): string {
  const protection = file?.encrypted ? 'with a passphrase' : 'without a passphrase';
  const rows = [
    ['Type', facts && `${facts.label} ${facts.bits || ''}`.trim()],
    ['Format', file && (file.format ? `${FORMAT_NAMES[file.format]}, ${protection}` : 'Public key only')],
    ['Fingerprint', facts?.fingerprint],
    ...heldBy.map(({ agent }) => ['Held by', agents.find(({ id }) => id === agent)?.name]),
    ...certificates.map((certificate) => ['Certificate', describeCertificate(certificate)]),
    ['Public key', facts?.line],
  ];
  const lines = rows.flatMap(([title = '', text]) => (text ? `  ${title.padEnd(12)} ${text}` : []));
  return [file?.shownPath ?? name, ...lines].join('\n');
}

function describeCertificate({ id, principals, validFrom, validUntil }: CertificateFacts): string {
  const date = (time: number) => new Date(time).toISOString().replace('.000', '');
  const start = validFrom > Date.now() ? `not valid until ${date(validFrom)}, ` : '';
  const end =
    validUntil === undefined
      ? 'never expires'
      : `${validUntil > Date.now() ? 'expires' : 'expired'} ${date(validUntil)}`;
  return `“${id}”${principals.length > 0 ? ` for ${principals.join(', ')}` : ''}; ${start}${end}`;
}
