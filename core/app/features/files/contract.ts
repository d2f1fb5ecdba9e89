/** Browsing and changing files. Copies and moves are transfers. */
import { z } from 'zod';
import type { ErrorData } from '../../../wire/errors.ts';
import { call, event } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';
import { MAX_PATH_LENGTH, path } from './path-schema.ts';

/** Repeats the type in file-system.ts, which the renderer cannot import because it needs Node's types. */
type FileKind = 'file' | 'folder' | 'link' | 'other';

/**
 * A `name` or `path` is what the file system stores. A `label` or `text` is that decoded in the host's charset, for
 * display.
 */
export interface FileEntry {
  name: string;
  /** Absent if it equals the name. */
  label?: string;
  kind?: FileKind;
  size?: number;
  mode?: number;
  modified?: number;
  owner?: string;
  group?: string;
  /** Absent for a link whose target has not been read. */
  link?: { label: string; leadsTo: FileKind | 'nothing' | 'unknown' };
  /** The name leads out of its folder, as `../x` does. It is shown, but never acted on. */
  unsafe?: true;
}

export interface FoundEntry extends FileEntry {
  path: string;
  folder: string;
  /** The path of this entry's folder, relative to the searched folder. */
  within: string;
}

export interface Crumb {
  label: string;
  path: string;
}

export interface Folder {
  path: string;
  text: string;
  separator: '/' | '\\';
  /** Append an entry's name to get that entry's path. */
  prefix: string;
  /** From the root down to this folder. */
  crumbs: Crumb[];
  /** Which of the crumbs is the home folder, or -1. */
  homeIndex: number;
  canLink: boolean;
}

export type Listed = { folder: Folder; select?: string } | { entries: FileEntry[] };

/** The progress of an operation on a tree. Such operations continue past entries that fail. */
export interface TreeProgress {
  files: number;
  folders: number;
  bytes: number;
  failed: number;
  /** The first few of the failures. */
  failures: ErrorData[];
  /** How many programs lost a set-id bit because they got a new owner or group. */
  setIdCleared?: number;
}

export type Preview =
  | { kind: 'text'; text: string; charset: string; guessed: boolean; truncated: boolean }
  | { kind: 'image'; url: string }
  | { kind: 'none'; reason: string };

export interface SitePreferences {
  charset?: string;
  favourites: { path: string; text: string }[];
}

/** What Hawser has changed: the entries of `folders`, and anything at or under `trees`. */
export interface FilesChanged {
  host?: string;
  folders: string[];
  trees: string[];
}

/** Absent for this computer. */
const host = hostId.optional();
const paths = z.array(path).min(1);
/** Text that the user typed, which is then encoded in the host's charset. */
const typed = z.string().max(MAX_PATH_LENGTH);
const charset = z.string().max(40).optional();
const bits = z.number().int().min(0).max(0o7777);

const accessChange = z.strictObject({
  /** Bits in neither mask stay as each file has them. */
  set: bits,
  clear: bits,
  /** A name or a number. */
  owner: typed.optional(),
  group: typed.optional(),
  /** Which entries inside folders it applies to, at any depth. Without this, it applies only to the paths given. */
  inside: z.enum(['all', 'files', 'folders']).optional(),
  /** Whoever may read a folder may also enter it, whatever the execute bits say. */
  enterable: z.boolean().optional(),
});
export type AccessChange = z.infer<typeof accessChange>;

export const filesContract = {
  calls: {
    /** Keeps the browsing channel to a host open until cancelled, and sends an item each time the host connects. */
    hold: call(z.strictObject({ host: hostId })).streams<'connected'>(),
    /** Lists `path` (home if absent), or `typed` resolved against it. The folder's description is sent first. */
    list: call(
      z.strictObject({
        host,
        path: path.optional(),
        typed: typed.optional(),
        /**
         * Also try `typed` from the root. For `sftp://host/srv`, OpenSSH means `~/srv` and most other clients mean
         * `/srv`.
         */
        orFromRoot: z.boolean().optional(),
      }),
    ).streams<Listed>(),
    /** Resolves `typed` against the home folder. The result must be an existing folder. */
    findFolder: call(z.strictObject({ host, typed })).returns<string>(),
    /** Folder completions for `typed`, each as the whole text. */
    complete: call(z.strictObject({ host, path: path.optional(), typed })).returns<string[]>(),
    space: call(z.strictObject({ host, path })).returns<{ available: number } | undefined>(),
    /** Follows links. */
    kind: call(z.strictObject({ host, path })).returns<FileKind | undefined>(),
    /** Decodes paths for display. */
    texts: call(z.strictObject({ host, paths })).returns<string[]>(),
    /** Returns the new path. A link needs its `target`. */
    create: call(
      z.strictObject({ host, folder: path, kind: z.enum(['file', 'folder', 'link']), typed, target: typed.optional() }),
    ).returns<string>(),
    rename: call(z.strictObject({ host, path, typed, replace: z.boolean().optional() })).returns<string>(),
    remove: call(z.strictObject({ host, paths })).streams<TreeProgress>().returns<TreeProgress>(),
    /** For this computer only. Returns the paths that could not be moved to the trash, which are untouched. */
    trash: call(z.strictObject({ paths })).returns<{ path: string; reason: string }[]>(),
    changeAccess: call(z.strictObject({ host, paths, change: accessChange }))
      .streams<TreeProgress>()
      .returns<TreeProgress>(),
    measure: call(z.strictObject({ host, path })).streams<TreeProgress>().returns<TreeProgress>(),
    search: call(z.strictObject({ host, path, pattern: typed.min(1), hidden: z.boolean() }))
      .streams<FoundEntry[]>()
      .returns<{ unreadable: number; truncated: boolean }>(),
    /** Without `charset`, text is read as its byte-order mark says, or as UTF-8, or in the host's charset. */
    preview: call(z.strictObject({ host, path, charset })).returns<Preview>(),
    preferences: call(z.strictObject({ host })).returns<SitePreferences>(),
    setFavourite: call(z.strictObject({ host, path, favourite: z.boolean() })),
    /** Without a charset, UTF-8. */
    setCharset: call(z.strictObject({ host: hostId, charset })),
  },
  events: { changed: event<FilesChanged>() },
};
