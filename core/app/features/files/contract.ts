/** Browsing and changing files. Copies and moves are transfers. */
import { z } from 'zod';
import type { ErrorData } from '../../../wire/errors.ts';
import { call, event } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';
import { MAX_PATH_LENGTH, path } from './path-schema.ts';

/** As in file-system.ts, which needs Node's types and so is out of the renderer's reach. */
type FileKind = 'file' | 'folder' | 'link' | 'other';

/** A `name` or `path` is what the file system holds. A `label` or `text` is that in the host's charset, for people. */
export interface FileEntry {
  name: string;
  /** Absent where it equals the name. */
  label?: string;
  kind?: FileKind;
  size?: number;
  mode?: number;
  modified?: number;
  owner?: string;
  group?: string;
  /** Absent for a link that has not been looked at. */
  link?: { label: string; leadsTo: FileKind | 'nothing' | 'unknown' };
  /** The name leads out of its folder, as `../x` does. It is shown, and nothing is done with it. */
  unsafe?: true;
}

export interface FoundEntry extends FileEntry {
  path: string;
  folder: string;
  /** The way from the searched folder to this entry's. */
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
  /** With an entry's name after it, that entry's path. */
  prefix: string;
  /** From the root down to this folder. */
  crumbs: Crumb[];
  /** Which of the crumbs is the home folder, or -1. */
  homeIndex: number;
  canLink: boolean;
}

export type Listed = { folder: Folder; select?: string } | { entries: FileEntry[] };

/** How far work on a tree has come. Such work goes on past what it may not touch. */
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

/** What has changed through Hawser: the entries of `folders`, and anything at or under `trees`. */
export interface FilesChanged {
  host?: string;
  folders: string[];
  trees: string[];
}

/** Absent for this computer. */
const host = hostId.optional();
const paths = z.array(path).min(1);
/** What a person typed, to be put into the host's charset. */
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
  /** What it applies to, at any depth. Without this, only to the paths given. */
  inside: z.enum(['all', 'files', 'folders']).optional(),
  /** Whoever may read a folder may also enter it, whatever the execute bits say. */
  enterable: z.boolean().optional(),
});
export type AccessChange = z.infer<typeof accessChange>;

export const filesContract = {
  calls: {
    /** Keeps the browsing channel to a host open until cancelled, and tells each time that the host connects. */
    hold: call(z.strictObject({ host: hostId })).streams<'connected'>(),
    /** Lists `path` (home if absent), or what `typed` means from there. The folder comes first. */
    list: call(
      z.strictObject({
        host,
        path: path.optional(),
        typed: typed.optional(),
        /** In `sftp://host/srv`, OpenSSH means the folder at home and most other clients the one at the root. */
        orFromRoot: z.boolean().optional(),
      }),
    ).streams<Listed>(),
    /** The path of the folder that `typed` means, from home. It must exist. */
    findFolder: call(z.strictObject({ host, typed })).returns<string>(),
    /** The folders that `typed` could go on to, each as the whole text. */
    complete: call(z.strictObject({ host, path: path.optional(), typed })).returns<string[]>(),
    space: call(z.strictObject({ host, path })).returns<{ available: number } | undefined>(),
    /** Follows links. */
    kind: call(z.strictObject({ host, path })).returns<FileKind | undefined>(),
    /** Paths as people read them. */
    texts: call(z.strictObject({ host, paths })).returns<string[]>(),
    /** Returns the new path. A link needs its `target`. */
    create: call(
      z.strictObject({ host, folder: path, kind: z.enum(['file', 'folder', 'link']), typed, target: typed.optional() }),
    ).returns<string>(),
    rename: call(z.strictObject({ host, path, typed, replace: z.boolean().optional() })).returns<string>(),
    remove: call(z.strictObject({ host, paths })).streams<TreeProgress>().returns<TreeProgress>(),
    /** On this computer. Returns what the trash would not take, which is untouched. */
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
