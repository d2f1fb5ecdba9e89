/** Turns the paths that the user named, and the entries of folders, into items with a known source and target. */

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

/** The items that go into one folder, or the items that the user named. */
export interface Group {
  /** Items that are ready to be transferred. */
  items: Item[];
  /** Items that the listings did not fully describe. `describe` must look them up. */
  needLookup: Item[];
  /** Items that wait for the others, because each may have the same target as the earlier item at `first`. */
  nameCollisions: { item: Item; first?: string }[];
  /** Every target, by its case-folded name. */
  targets: Map<string, Item>;
}

export const newGroup = (): Group => ({ items: [], needLookup: [], nameCollisions: [], targets: new Map() });

/** `key` is the case-folded target name. `fullyDescribed` means that the listings described the item fully. */
export function addTo(group: Group, item: Item, key: string, fullyDescribed: boolean): void {
  const first = group.targets.get(key);
  if (first) group.nameCollisions.push({ item, first: first.to });
  else {
    group.targets.set(key, item);
    (fullyDescribed ? group.items : group.needLookup).push(item);
  }
}

/** The source and target folders that a folder's items share. */
interface FolderPair {
  from: string;
  to: string;
  sourcePaths: PathSyntax;
  targetPaths: PathSyntax;
  folderListable: boolean;
}

/** A whole folder is held in memory while it is copied, so its items build their paths on demand to save space. */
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

/** The entries of a target folder, by case-folded name. */
async function listTarget(run: TransferRun, files: FileSystem, folder: string): Promise<Map<string, Entry>> {
  const present = new Map<string, Entry>();
  for await (const batch of files.list(folder, run.signal)) {
    for (const { name, kind, size, mode, uid, gid, modified, hardLinks = 1 } of batch) {
      present.set(folded(name), { name, kind, size, mode, uid, gid, modified, hardLinks });
    }
  }
  return present;
}

/** Creates the target folder if it is missing. Resolves to its entries, or to undefined if it cannot be listed. */
async function prepareFolder(run: TransferRun, files: FileSystem, item: Item): Promise<Map<string, Entry> | undefined> {
  if (!item.existing) {
    try {
      // The owner needs full access to fill the folder. `finishFolder` sets the real mode.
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

/** The path for `name` in a target folder. Characters that are illegal there are escaped, and that is reported. */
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

/** Lists both folders concurrently, which avoids a lookup for each file. */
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

/**
 * Looks up what the listings did not tell. With `follow`, a source that is a link is described by what it points to.
 */
export async function describe({ source, target }: Sides, item: Item, follow: boolean): Promise<void> {
  const [from, existing] = await Promise.allSettled([
    item.source.kind ? item.source : describeSource(source, item.from, follow),
    lstatIfExists(target, item.to),
  ]);
  if (from.status === 'rejected') rethrowAsSourceError(from.reason);
  item.source = from.value;
  if (existing.status === 'fulfilled') item.existing = existing.value;
  else if (isInterruption(existing.reason)) throw existing.reason;
  // A drop folder hides its contents. The file is created exclusively, which fails if the name is taken.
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

/** Resolves links in the parent folder only, so the entry itself may be missing or be a link. */
export async function realPathOfEntry(files: FileSystem, path: string): Promise<string> {
  const folder = await unlessRefused(files.realPath(files.paths.parent(path)));
  return folder === undefined ? path : files.paths.join(folder, files.paths.name(path));
}
