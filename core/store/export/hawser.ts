/** Exports in Hawser's own format, which keeps every setting and can include encrypted secrets. */
import type { Machine } from '../../system/machine.ts';
import { HawserError } from '../../wire/errors.ts';
import { PreferenceStore } from '../host-preferences.ts';
import { SavedHosts } from '../saved-hosts.ts';
import { SavedTunnels } from '../saved-tunnels.ts';
import { savedHostId } from '../target.ts';
import type { Secret } from '../vault/format.ts';
import { deriveKey, deriveNewKey, sealerFor } from '../vault/sealing.ts';
import {
  EXPORT_FORMAT,
  EXPORT_VERSION,
  type ExportFile,
  exportedPreferences,
  exportedSecrets,
  type SealedExport,
} from './hawser-format.ts';

export async function sealSecrets(secrets: Secret[], password: string): Promise<SealedExport> {
  const { key, argon2id } = await deriveNewKey(password);
  return { argon2id, sealed: (await sealerFor(key)).seal(JSON.stringify(secrets), EXPORT_FORMAT) };
}

export async function openSecrets({ argon2id, sealed }: SealedExport, password: string): Promise<Secret[]> {
  const text = (await sealerFor(await deriveKey(password, argon2id))).open(sealed, EXPORT_FORMAT);
  if (text === undefined)
    throw new HawserError('wrong-password', 'That is not the file’s password. Nothing was imported.');
  try {
    return exportedSecrets.parse(JSON.parse(text));
  } catch {
    throw new HawserError('invalid-input', 'The secrets in the file are damaged. Nothing was imported.');
  }
}

export async function exportHawser(machine: Machine, secrets?: SealedExport): Promise<string> {
  const [lists, preferencesOf, allTunnels] = await Promise.all([
    new SavedHosts(machine).read(),
    new PreferenceStore(machine).read(),
    new SavedTunnels(machine).list(),
  ]);
  const hosts = lists.hosts.map((host) => {
    const id = savedHostId(host.id);
    const preferences = exportedPreferences.parse(preferencesOf(id));
    const tunnels = allTunnels
      .filter(({ hostId }) => hostId === id)
      .map(({ name, forward, start }) => ({ name, forward, start }));
    return {
      ...host,
      ...(Object.keys(preferences).length > 0 && { preferences }),
      ...(tunnels.length > 0 && { tunnels }),
    };
  });
  const file: ExportFile = { hosts, groups: lists.groups, secrets };
  return `${JSON.stringify({ format: EXPORT_FORMAT, version: EXPORT_VERSION, ...file }, undefined, 2)}\n`;
}
