import { z } from 'zod';
import { call } from '../../rpc/declare.ts';

/** A host id holds the options of a pasted ssh command, which may be 16 KiB before they are escaped. */
export const hostId = z
  .string()
  .min(1)
  .max(64 * 1024);
const typed = z.string().max(16 * 1024);

/** Its text is safe to show. */
export interface HostSummary {
  id: string;
  /** A `quick` host was typed, and is listed until the app quits. */
  kind: 'saved' | 'config' | 'quick' | 'practice';
  label: string;
  address: string;
  /** A word or two beside the label: the user, or the jump host. */
  detail: string;
  /** Its groups, as `Shop / Web`. */
  group?: string;
  /** Its groups as stored, not escaped for display. */
  path?: string[];
  /** `#rrggbb` */
  colour?: string;
  tags?: string[];
  /** The beginning of the notes. */
  notes?: string;
  favourite?: boolean;
  /** Where its file panes open. Not safe to show. */
  start?: { remote?: string; local?: string };
  allowLegacy: string[];
}

export interface ListedHosts {
  hosts: HostSummary[];
  /** Every group, in the user's order. `detail` names the jump host that the group itself sets, and is safe to show. */
  groups: { path: string[]; colour?: string; detail?: string }[];
  /** The latest first. A typed host may be here without being in `hosts`. */
  recent: HostSummary[];
}

export interface HostList extends ListedHosts {
  /** Problems in ssh_config. */
  problems: string[];
  /** What has gone wrong with any stored file since the app started. */
  notices: string[];
  /** The file of saved hosts is damaged. `hosts` has those of the last good copy, saved at `copyTime`, if there is one. */
  damage?: { message: string; copyTime?: number };
}

const path = z.array(z.string().max(1024)).max(64);
/** An empty value inherits from the groups and ssh_config. */
const yesOrNo = z.enum(['', 'yes', 'no']);

/**
 * The editor's fields, as typed. An error about one of them names it in its `field` detail. For a group, `group` is the
 * parent group, and the fields that only a host has are ignored.
 */
const hostForm = z.strictObject({
  address: typed,
  name: typed,
  group: typed,
  colour: z.string().regex(/^(#[\da-f]{6})?$/i),
  /** With commas between them. */
  tags: typed,
  notes: z.string().max(64 * 1024),
  /** If `address` has a user or a port too, it must be the same. */
  user: typed,
  port: typed,
  keyFile: typed,
  agent: typed,
  jumpHosts: typed,
  proxy: typed,
  remoteFolder: typed,
  localFolder: typed,
  command: typed,
  /** A line of NAME=value for each. */
  environment: typed,
  /** Blank for UTF-8. */
  charset: typed,
  cautious: yesOrNo,
  keepSessions: yesOrNo,
  forwardAgent: yesOrNo,
  confirmAgent: yesOrNo,
  forwardX11: yesOrNo,
  trustX11: yesOrNo,
  allowLegacy: z.array(z.string().max(64)).max(64),
  /** Lines as in ssh_config. */
  options: typed,
});

export type HostForm = z.infer<typeof hostForm>;

/**
 * The host or group being edited. Without `hostId` or `path` it is new, and starts in the group `within` or as a copy
 * of the saved host `copyOf`.
 */
const subject = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('host'),
    hostId: hostId.optional(),
    copyOf: hostId.optional(),
    within: path.optional(),
  }),
  z.strictObject({ kind: z.literal('group'), path: path.optional(), within: path.optional() }),
]);

export type Subject = z.infer<typeof subject>;

/** A value that a connection would use. Its text is safe to show. */
export interface Origin {
  /** An ssh_config keyword, or `Remote folder` or `Local folder`. */
  setting: string;
  value: string;
  /** "This host", "Group Shop", "~/.ssh/config, line 3" or "Default". */
  from: string;
  /** The field that would override it, unless it comes from the form. */
  field?: keyof HostForm;
}

/** Its text is safe to show. */
export interface TestStep {
  title: string;
  lines: string[];
}

/** What deleting some saved hosts would affect. */
export interface RemovalEffects {
  /** The names of the other hosts that jump through them. Safe to show. */
  dependents: string[];
  /** Their passwords in the vault. */
  passwordIds: string[];
}

const edited = z.strictObject({ subject, form: hostForm });

export const hostsContract = {
  calls: {
    /** The list, at once and after each change. */
    watch: call(z.void()).streams<HostList>(),
    /** Reads what a person typed, and lists the host if it is new. A URL says which view it is for. */
    find: call(z.strictObject({ text: typed })).returns<{
      hostId: string;
      view?: 'terminal' | 'files';
      folder?: string;
    }>(),
    form: call(subject).returns<HostForm>(),
    /** Updates a saved host, or saves any other host as a new one, and returns its id. Returns nothing for a group. */
    save: call(edited).returns<string | undefined>(),
    /** Where each value would come from if the form were saved. Runs no command and does not connect. */
    origins: call(edited).returns<Origin[]>(),
    /** Makes a separate login, opens the files and logs out. Each item holds all the steps so far. */
    test: call(edited).streams<TestStep[]>(),
    /** Saves a copy next to a saved host, with the values of `form` if it is given, and returns its id. */
    duplicate: call(z.strictObject({ hostId, form: hostForm.optional() })).returns<string>(),
    setFavourite: call(z.strictObject({ hostId, favourite: z.boolean() })),
    /** Moves saved hosts into a group, before the host `before` or else to the end. Either all move, or none. */
    move: call(z.strictObject({ hostIds: z.array(hostId), group: path, before: hostId.optional() })),
    /** Moves a group into `parent`, before the group named `before` or else to the end. */
    moveGroup: call(z.strictObject({ path, parent: path, before: typed.optional() })),
    removalEffects: call(z.strictObject({ hostIds: z.array(hostId) })).returns<RemovalEffects>(),
    /** Deletes a saved host, or removes any other host from the lists. Returns the token for `restore`. */
    remove: call(z.strictObject({ hostId })).returns<number>(),
    /** Deletes saved hosts, with one token for `restore`. */
    removeSaved: call(z.strictObject({ hostIds: z.array(hostId) })).returns<number>(),
    /** Deletes a group with its hosts and subgroups. */
    removeGroup: call(z.strictObject({ path: path.min(1) })).returns<number>(),
    /** Undoes a removal, until the app quits. */
    restore: call(z.strictObject({ removal: z.int() })),
    /** Replaces the damaged file by its last good copy, or by an empty one if there is none. */
    recover: call(z.void()),
    revokeLegacy: call(z.strictObject({ hostId })),
  },
};
