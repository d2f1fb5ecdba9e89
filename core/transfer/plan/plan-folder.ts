/** Turning what the user named, and what folders hold, into items whose source and target are both known. */

import { omissionText } from '../../files/file-errors.ts';
import type { Attributes, Entry, FileSystem, PathSyntax } from '../../files/file-system.ts';
import { folded, followsWindowsRules, isPlainName } from '../../files/path-syntax.ts';
import { isInterruption, lstatIfExists, unlessRefused } from '../../files/requests.ts';
import { legalOnWindows } from '../../files/windows-names.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import type { Sides } from '../endpoints.ts';
import { rethrowAsSourceError, Skip } from '../item-errors.ts';
import type { Decision, Item, TransferRun } from '../transfer-run.ts';
import { tokenIn } from './target-names.ts';

/** Items bound for one folder, or those that the user named. */
export interface Group {
  /** Ready to go. */
  items: Item[];
  /** The listings did not tell enough about these, so `describe` must look. */
  needLookup: Item[];
  /** These wait for the others, since each may turn out to have the same target as the one at `first`. */
  nameCollisions: { item: Item; first?: string }[];
  /** Every target, by its folded name. */
  targets: Map<string, Item>;
}

export const newGroup = (): Group => ({ items: [], needLookup: [], nameCollisions: [], targets: new Map() });

/** `key` is the folded target. */
export function addTo(group: Group, item: Item, key: string, sure: boolean): void {
  const first = group.targets.get(key);
  if (first) group.nameCollisions.push({ item, first: first.to });
  else {
    group.targets.set(key, item);
    (sure ? group.items : group.needLookup).push(item);
  }
}

/** Where a folder's items come from and go to. */
interface FolderPair {
  from: string;
  to: string;
  sourcePaths: PathSyntax;
  targetPaths: PathSyntax;
  folderListable: boolean;
}

/** A whole folder is held in memory while it is copied, so its items make their paths only when asked. */
class ListedItem implements Item {
  source: Attributes;
  existing: Attributes | undefined;
  decision: Decision | undefined;
  readonly #folders: FolderPair;
  readonly #name: string;
  #to: string | undefined;

  constructor(folders: FolderPair, name: string, source: Attributes) {
    this.#folders = folders;
    this.#name = name;
    this.source = source;
  }

  get from(): string {
    return this.#folders.sourcePaths.join(this.#folders.from, this.#name);
  }

  get to(): string {
    return this.#to ?? this.#folders.targetPaths.join(this.#folders.to, this.#name);
  }

  set to(path: string) {
    this.#to = path;
  }

  get folderListable(): boolean {
    return this.#folders.folderListable;
  }
}

/** What a target folder holds, by folded name. */
async function listTarget(run: TransferRun, files: FileSystem, folder: string): Promise<Map<string, Entry>> {
  const present = new Map<string, Entry>();
  for await (const batch of files.list(folder, run.signal)) {
    for (const { name, kind, size, mode, uid, gid, modified, hardLinks = 1 } of batch) {
      present.set(folded(name), { name, kind, size, mode, uid, gid, modified, hardLinks });
    }
  }
  return present;
}

/** Makes the target folder if it is missing. Resolves to what it holds, or to nothing if it may not be listed. */
async function prepareFolder(run: TransferRun, files: FileSystem, item: Item): Promise<Map<string, Entry> | undefined> {
  if (!item.existing) {
    try {
      // Its owner must be able to fill it. The real mode follows when that is done.
      await files.makeFolder(item.to, ((item.source.mode ?? 0o777) & 0o777) | 0o700);
      return new Map();
    } catch (thrown) {
      if (isInterruption(thrown) || (await unlessRefused(files.lstat(item.to)))?.kind !== 'folder') throw thrown;
    }
  }
  return unlessRefused(listTarget(run, files, item.to));
}

async function listSource(run: TransferRun, files: FileSystem, folder: string): Promise<Map<string, Attributes>> {
  const entries = new Map<string, Attributes>();
  const refuse = (name: string, why: string) => {
    const message = `${escapeForDisplay(folder)} lists the name “${escapeForDisplay(name)}”${why}. It was not copied.`;
    run.tracker.note({ kind: 'failed', path: folder, code: 'invalid-name', message });
  };
  const repeated = new Set<string>();
  let omitted = 0;
  const onOmitted = (count: number) => {
    omitted = count;
  };
  for await (const batch of files.list(folder, run.signal, onOmitted)) {
    for (const { name, kind, size, mode, modified, accessed } of batch) {
      if (entries.has(name)) repeated.add(name);
      else
        entries.set(
          name,
          run.options.preserve ? { kind, size, mode, modified, accessed } : { kind, size, mode, modified },
        );
    }
  }
  if (omitted > 0) {
    const message = `${omissionText(folder, omitted)} The copy is incomplete.`;
    run.tracker.note({ kind: 'failed', path: folder, code: 'file-failure', message });
  }
  for (const name of repeated) refuse(name, ' a second time');
  for (const name of entries.keys()) {
    if (isPlainName(name, files.paths)) continue;
    refuse(name, ', which leads out of the folder');
    entries.delete(name);
  }
  return entries;
}

/** The path for `name` in a target folder, with whatever is illegal there spelled out and reported. */
export function targetPath(
  run: TransferRun,
  { paths }: FileSystem,
  folder: string,
  name: string,
  from: string,
): string {
  const legal = followsWindowsRules(paths, folder) ? legalOnWindows(name) : name;
  if (legal !== name) {
    const message = `Windows does not allow the name ${escapeForDisplay(name)}, so the copy is called ${escapeForDisplay(legal)}.`;
    run.tracker.note({ kind: 'renamed', path: from, message });
  }
  return paths.join(folder, legal);
}

/** One listing of each side, taken together, stands in for a look at every file. */
export async function planFolder(run: TransferRun, { source, target }: Sides, folder: Item): Promise<Group> {
  const outcomes = await Promise.allSettled([listSource(run, source, folder.from), prepareFolder(run, target, folder)]);
  const [listed, prepared] = outcomes;
  if (listed.status === 'rejected') rethrowAsSourceError(listed.reason);
  if (prepared.status === 'rejected') throw prepared.reason;
  const present = prepared.value;
  const folderListable = present !== undefined;
  const folders = {
    from: folder.from,
    to: folder.to,
    sourcePaths: source.paths,
    targetPaths: target.paths,
    folderListable,
  };
  const mayRename = run.journal.resumed || followsWindowsRules(target.paths, folder.to);
  const follow = run.options.followLinks && !run.options.move;
  const group = newGroup();
  for (const [name, attributes] of listed.value) {
    if (run.journal.owns(tokenIn(name) ?? '')) continue;
    const item = new ListedItem(folders, name, attributes);
    const to =
      mayRename && (run.journal.get('renamed', item.from)?.to ?? targetPath(run, target, folder.to, name, item.from));
    const renamed = to && to !== item.to;
    if (renamed) item.to = to;
    const arrivesAs = renamed ? target.paths.name(to) : name;
    const key = folded(arrivesAs);
    const found = present?.get(key);
    if (found?.name === arrivesAs && found.kind) item.existing = found;
    if (follow && attributes.kind === 'link') attributes.kind = undefined;
    addTo(group, item, key, folderListable && attributes.kind !== undefined && found === item.existing);
  }
  return group;
}

/** Fills in what the listings left open. A source whose kind is unknown is looked at, through a link if `follow`. */
export async function describe({ source, target }: Sides, item: Item, follow: boolean): Promise<void> {
  const [from, existing] = await Promise.allSettled([
    item.source.kind ? item.source : describeSource(source, item.from, follow),
    lstatIfExists(target, item.to),
  ]);
  if (from.status === 'rejected') rethrowAsSourceError(from.reason);
  item.source = from.value;
  if (existing.status === 'fulfilled') item.existing = existing.value;
  else if (isInterruption(existing.reason)) throw existing.reason;
  // A drop folder does not tell what it holds. The file is created exclusively, which fails if the name is taken.
  else item.targetUnknown = true;
}

async function describeSource(files: FileSystem, path: string, follow: boolean): Promise<Attributes> {
  try {
    const found = await (follow ? files.stat(path) : files.lstat(path));
    return { ...found, kind: found.kind ?? 'file' };
  } catch (thrown) {
    if (isInterruption(thrown) || !follow || (await unlessRefused(files.lstat(path)))?.kind !== 'link') throw thrown;
    throw new Skip(`${escapeForDisplay(path)} is a link that leads nowhere.`);
  }
}

/** The real path of something that may not exist yet, or may be a link itself. */
export async function realPathOfEntry(files: FileSystem, path: string): Promise<string> {
  const folder = await unlessRefused(files.realPath(files.paths.parent(path)));
  return folder === undefined ? path : files.paths.join(folder, files.paths.name(path));
}
