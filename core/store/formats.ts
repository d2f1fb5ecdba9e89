/**
 * The schemas of the files about hosts, as documented in docs/stored-data.md. A field that is added later must be
 * optional. Import only types statically, and schemas with `await import()`: loading zod would slow every command.
 */

import * as z from 'zod';
import { MAX_NESTING } from '../wire/nesting.ts';

const login = {
  user: z.string().optional(),
  port: z.int().min(1).max(65_535).optional(),
  options: z.array(z.tuple([z.string(), z.string()])),
};

/** A host inherits these fields from its groups unless it sets them itself. */
const inheritable = {
  /** The colour of the host's tabs, as `#rrggbb`. */
  colour: z
    .string()
    .regex(/^#[\da-f]{6}$/i)
    .optional(),
  /** The initial remote folder: an absolute path, or one relative to the home folder. */
  remoteFolder: z.string().optional(),
  /** The initial folder of the local pane. */
  localFolder: z.string().optional(),
};

/** Group names, outermost first. The depth is limited because every ancestor group is stored with its own full path. */
const path = z.array(z.string().min(1)).max(MAX_NESTING);

const savedHost = z.object({
  /** Never changes and is never reused. */
  id: z.string().min(1),
  name: z.string().min(1),
  /** Empty if the host is in no group. */
  group: path,
  /** `host` may be an ssh_config alias, whose settings the other fields then extend. */
  destination: z.object({ host: z.string().min(1), ...login, configFile: z.string().optional() }),
  ...inheritable,
  tags: z.array(z.string()).optional(),
  notes: z.string().optional(),
  favourite: z.boolean().optional(),
});

/** A group exists if it is listed here, or if a host or another group is in it. */
const hostGroup = z.object({ path: path.min(1), ...login, options: login.options.optional(), ...inheritable });

/** Both lists are in the order that the user chose. */
export const hostsFile = z.object({ hosts: z.array(savedHost), groups: z.array(hostGroup).optional() });

const hostPreferences = z.object({
  /** Names of legacy algorithms, of any kind. */
  allowLegacy: z.array(z.string()).optional(),
  /** The character set of file names and of the terminal; UTF-8 if absent. */
  charset: z.string().optional(),
  /** Cautious mode, for unreliable SFTP servers: writes are sequential, and no temporary files are used. */
  cautious: z.boolean().optional(),
  /**
   * Set when the server removed temporary files or would not delete them. Files are then written under their final
   * names.
   */
  directWrites: z.boolean().optional(),
  /** Compare checksums after each transfer. */
  verify: z.boolean().optional(),
  /** For each user, the command that starts sftp-server as that user, if the default sudo command does not work. */
  sudoCommands: z.record(z.string(), z.string()).optional(),
  favouriteFolders: z.array(z.string()).optional(),
});

export const preferencesFile = z.object({ hosts: z.record(z.string(), hostPreferences) });

/** Host ids, most recent first. */
export const recentFile = z.object({ hosts: z.array(z.string()) });

export type SavedHost = z.infer<typeof savedHost>;
export type HostGroup = z.infer<typeof hostGroup>;
export type HostsFile = z.infer<typeof hostsFile>;
export type HostPreferences = z.infer<typeof hostPreferences>;
