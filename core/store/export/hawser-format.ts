/** The schema of Hawser's own export format, as documented in docs/stored-data.md. */
import * as z from 'zod';
import { hostsFile, preferencesFile } from '../formats.ts';
import { savedTunnel } from '../tunnel-format.ts';
import { argon2id, secretOwner } from '../vault/format.ts';

export const EXPORT_FORMAT = 'hawser-hosts';
export const EXPORT_VERSION = 1;

/** An allowlist, so that a preference that contains a command can never be imported without review. */
export const exportedPreferences = preferencesFile.shape.hosts.valueType.pick({
  allowLegacy: true,
  charset: true,
  cautious: true,
  verify: true,
  favouriteFolders: true,
});

const host = hostsFile.shape.hosts.element.extend({
  preferences: exportedPreferences.optional(),
  tunnels: z.array(savedTunnel.pick({ name: true, forward: true, start: true }).partial({ start: true })).optional(),
});

/** `sealed` is the encrypted JSON of `exportedSecrets`. */
const sealedExport = z.object({ argon2id, sealed: z.string() });
export const exportedSecrets = z.array(z.object({ owner: secretOwner, text: z.string() }));

export const exportFile = z.object({
  hosts: z.array(host),
  groups: hostsFile.shape.groups,
  secrets: sealedExport.optional(),
});

export type SealedExport = z.infer<typeof sealedExport>;
export type ExportFile = z.infer<typeof exportFile>;
