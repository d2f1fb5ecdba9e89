/**
 * What each stored file holds; docs/stored-data.md is the promise. A field that is added later must be optional.
 * Import only types from here, and the rest with `await import()`: loading zod would slow every command.
 */

import * as z from 'zod';
import { MAX_NESTING } from '../wire/nesting.ts';

const login = {
  user: z.string().optional(),
  port: z.int().min(1).max(65_535).optional(),
  options: z.array(z.tuple([z.string(), z.string()])),
};

/** A host takes these from its groups where it has none of its own. */
const inheritable = {
  /** `#rrggbb`, which marks its tabs. */
  colour: z
    .string()
    .regex(/^#[\da-f]{6}$/i)
    .optional(),
  /** Where the host's files open: absolute, or from the home folder. */
  remoteFolder: z.string().optional(),
  /** Where the pane of this computer opens beside them. */
  localFolder: z.string().optional(),
};

/** From the outermost group inwards. Each group around a host is listed with its own path, so the depth counts twice. */
const path = z.array(z.string().min(1)).max(MAX_NESTING);

const savedHost = z.object({
  /** Never changes and is never reused. */
  id: z.string().min(1),
  name: z.string().min(1),
  /** Empty for none. */
  group: path,
  /** Its host may be an ssh_config alias, which it then extends. */
  destination: z.object({ host: z.string().min(1), ...login, configFile: z.string().optional() }),
  ...inheritable,
  tags: z.array(z.string()).optional(),
  notes: z.string().optional(),
  favourite: z.boolean().optional(),
});

/** A group exists if it is listed or if anything is in it. */
const hostGroup = z.object({ path: path.min(1), ...login, options: login.options.optional(), ...inheritable });

/** The order of both lists is the user's. */
export const hostsFile = z.object({ hosts: z.array(savedHost), groups: z.array(hostGroup).optional() });

const hostPreferences = z.object({
  /** Names of legacy algorithms, of any kind. */
  allowLegacy: z.array(z.string()).optional(),
  /** Of file names and the terminal; UTF-8 if absent. */
  charset: z.string().optional(),
  /** Assume nothing of the SFTP server: writes in order, no temporary names. */
  cautious: z.boolean().optional(),
  /** Temporary files were taken away there or could not be removed, so files are written under their own names. */
  directWrites: z.boolean().optional(),
  /** Compare checksums after each transfer. */
  verify: z.boolean().optional(),
  /** By user: what starts sftp-server as that user, where the usual sudo command does not. */
  sudoCommands: z.record(z.string(), z.string()).optional(),
  favouriteFolders: z.array(z.string()).optional(),
});

export const preferencesFile = z.object({ hosts: z.record(z.string(), hostPreferences) });

/** Host ids, the latest first. */
export const recentFile = z.object({ hosts: z.array(z.string()) });

export type SavedHost = z.infer<typeof savedHost>;
export type HostGroup = z.infer<typeof hostGroup>;
export type HostsFile = z.infer<typeof hostsFile>;
export type HostPreferences = z.infer<typeof hostPreferences>;
