import { listAll } from '../files/walk-tree.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Endpoints, Sides } from './endpoints.ts';
import { cannotReplace, Skip, sameFile } from './item-errors.ts';
import { ItemTransfer } from './item-transfer.ts';
import { type Conflicts, freePath, isNewer } from './plan/conflicts.ts';
import { checkFolder, finishFolder } from './plan/folders.ts';
import { describe, type Group, planFolder } from './plan/plan-folder.ts';
import type { Scheduler } from './plan/scheduler.ts';
import { type Item, type TransferRun, withChanges } from './transfer-run.ts';
import type { Note } from './transfer-types.ts';
import { SMALL_BYTES } from './write/source-content.ts';

/** A group and its position in the tree. */
interface Level {
  group: Group;
  depth: number;
  /** See `checkFolder`. */
  above: readonly string[];
}

export interface TreeCopyDependencies {
  run: TransferRun;
  endpoints: Endpoints;
  scheduler: Scheduler;
  conflicts: Conflicts;
  /** The coarser of the two sides' time resolutions. */
  timeResolution: number;
  /** Called when a file or link has arrived, or a folder has been created or finished. */
  onChanged(item: Item): void;
}

const isFolder = (item: Item) => item.source.kind === 'folder';
const sizeOf = ({ source }: Item) => (source.kind === 'file' ? (source.size ?? 0) : 0);

/**
 * Walks a tree and copies it concurrently. Nothing here rejects: an item's failure is reported, and the rest goes on.
 */
export class TreeCopy {
  readonly #deps: TreeCopyDependencies;
  readonly #run: TransferRun;
  readonly #itemTransfer: ItemTransfer;
  /** The number of groups that are not yet included in the totals. */
  #unwalked = 1;

  constructor(deps: TreeCopyDependencies) {
    this.#deps = deps;
    this.#run = deps.run;
    this.#itemTransfer = new ItemTransfer(deps.run, deps.endpoints);
  }

  /** `lookUp` describes the items in `needLookup`. */
  async copyGroup(level: Level, lookUp: (sides: Sides, item: Item) => Promise<void>): Promise<void> {
    const { items, needLookup, nameCollisions } = level.group;
    const { scheduler, endpoints } = this.#deps;
    const described = (item: Item) =>
      this.#reportingFailure(item, () => endpoints.use((sides) => lookUp(sides, item)), false);
    if (needLookup.length > 0) {
      await scheduler.each('small', needLookup, async (item) => void ((await described(item)) && items.push(item)));
    }
    const copying = this.#copyItems(items, level);
    this.#countWalk(-1);
    await copying;
    // The list has grown meanwhile by every file that was thought to be new but whose name turned out to be taken.
    const listings = new Map<string, Set<string>>();
    const lacks = (path: string) => this.#listingLacks(path, listings);
    for (const { item, first } of nameCollisions) {
      if (this.#run.signal.aborted || !(await described(item))) continue;
      await this.#copyItems([item], level, !!item.existing && (await isClash(item, first, level.depth, lacks)));
    }
  }

  /** Another writer may be adding to the folder, so a name that a cached listing lacks is checked in a fresh one. */
  #listingLacks(path: string, listings: Map<string, Set<string>>): Promise<boolean> {
    const lacking = this.#deps.endpoints.use(async ({ target }) => {
      const [folder, name] = [target.paths.parent(path), target.paths.name(path)];
      if (listings.get(folder)?.has(name)) return false;
      const names = new Set((await listAll(target, folder, this.#run.signal)).map((entry) => entry.name));
      listings.set(folder, names);
      return !names.has(name);
    });
    return lacking.catch(() => true);
  }

  #countWalk(groups: number): void {
    this.#unwalked += groups;
    this.#run.tracker.progress.walking = this.#unwalked > 0;
  }

  #count(item: Item, sign: 1 | -1): void {
    if (isFolder(item)) return;
    this.#run.tracker.progress.files += sign;
    this.#run.tracker.progress.bytes += sign * sizeOf(item);
  }

  async #copyItems(items: Item[], level: Level, clash = false): Promise<void> {
    const ready: Item[] = [];
    const conflicting: Item[] = [];
    for (const item of items) {
      this.#count(item, 1);
      if (this.#itemTransfer.wasTransferred(item)) this.#finish(item, true);
      else if (!clash && !this.#hasConflict(item, level)) ready.push(item);
      else {
        item.decision = this.#deps.conflicts.known(item, clash);
        const unsettled = !item.decision || (item.decision === 'keep-both' && this.#run.journal.resumed);
        (unsettled ? conflicting : ready).push(item);
      }
    }
    const { scheduler } = this.#deps;
    const sending = this.#send(ready, level);
    const settled =
      conflicting.length > 0 &&
      scheduler.holding(conflicting.length, this.#resolveConflicts(conflicting, level, clash));
    await Promise.all([sending, ...((await settled) || [])]);
  }

  /** A folder is merged into an existing one without a conflict, unless the user wants a duplicate. */
  #hasConflict(item: Item, { depth }: Level): boolean {
    if (!item.existing || !isFolder(item)) return item.existing !== undefined;
    const { journal, options } = this.#run;
    if (journal.get('renamed', item.from)) return false;
    const duplicate = depth === 0 && (options.conflicts === 'keep-both' || item.isSameFile === true);
    return duplicate || !(item.existing.kind === 'folder' || item.existing.kind === 'link');
  }

  /**
   * Asks about one item at a time, and starts each copy. Resolves to the copies' promises, without waiting for them.
   */
  async #resolveConflicts(items: Item[], level: Level, clash: boolean): Promise<Promise<void>[]> {
    const { conflicts } = this.#deps;
    const { journal, options, signal } = this.#run;
    const sending: Promise<void>[] = [];
    const coveredByAll: Item[] = [];
    for (const item of items) {
      if (signal.aborted) break;
      await this.#reportingFailure(item, async () => {
        const known = conflicts.known(item, clash);
        const mayBeOurs = journal.resumed && !clash && !item.isSameFile && (!known || known === 'keep-both');
        if (mayBeOurs && (await this.#itemTransfer.isAlreadyThere(item))) {
          if (!options.move) return this.#finish(item, true);
          item.decision = 'replace';
        } else {
          const replaceable = !item.isSameFile && isFolder(item) === (item.existing?.kind === 'folder');
          item.decision = known ?? (await conflicts.decide(item, { clash, replaceable }));
        }
        if (known) coveredByAll.push(item);
        else sending.push(this.#send([item], level));
      });
    }
    return [...sending, this.#send(coveredByAll, level)];
  }

  async #send(items: Item[], level: Level): Promise<void> {
    const { scheduler } = this.#deps;
    const folders = items.filter(isFolder);
    const large = items.filter((item) => sizeOf(item) > SMALL_BYTES);
    const small = items.filter((item) => !isFolder(item) && sizeOf(item) <= SMALL_BYTES);
    const copyFile = (item: Item) => this.#copyFile(item, level);
    this.#countWalk(folders.length);
    await Promise.all([
      scheduler.each('small', small, copyFile),
      scheduler.each('large', large, copyFile, sizeOf),
      scheduler.each('folder', folders, (item) => this.#enter(item, level)),
    ]);
  }

  /** Applies a conflict decision. For `replace` it only checks that replacing is possible. */
  async #applyDecision(item: Item, { group }: Level): Promise<void> {
    const { decision, to } = item;
    if (!decision) return;
    if (decision === 'skip') throw new Skip(`${escapeForDisplay(to)} already exists.`);
    if (decision === 'keep-both') {
      item.to = await this.#deps.endpoints.use(({ target }) => freePath(target, item, group));
      item.existing = item.isSameFile = item.decision = undefined;
      this.#run.journal.set({ kind: 'renamed', path: item.from, to: item.to });
      const message = `${escapeForDisplay(to)} already exists, so the copy is ${escapeForDisplay(item.to)}.`;
      return this.#run.tracker.note({ kind: 'renamed', path: item.from, message });
    }
    if (item.isSameFile) throw sameFile(item);
    if (isFolder(item) !== (item.existing?.kind === 'folder')) throw cannotReplace(item);
    if (decision === 'newer' && !isFolder(item) && !isNewer(item, this.#deps.timeResolution)) {
      throw new Skip(`${escapeForDisplay(to)} is not older than its source.`);
    }
  }

  async #copyFile(item: Item, level: Level, tries = 0): Promise<undefined> {
    const { scheduler } = this.#deps;
    const { concurrency } = scheduler;
    try {
      if (item.decision) await this.#applyDecision(item, level);
      await this.#itemTransfer.transfer(item);
    } catch (thrown) {
      if (await scheduler.backOff(thrown, concurrency, tries)) return this.#copyFile(item, level, tries + 1);
      if (!item.existing && !item.late && hasCode(thrown, 'already-exists')) {
        this.#count(item, -1);
        return void level.group.nameCollisions.push({ item: withChanges(item, { late: true }) });
      }
      if (!(await this.#itemTransfer.wasCopiedByAnother(item, thrown))) return void this.#fail(item, thrown);
    }
    this.#finish(item, true);
    this.#deps.onChanged(item);
  }

  /** Runs a step of a scheduled task, and retries it at a lower concurrency while it runs out of handles. */
  async #withBackOff<Value>(step: () => Promise<Value>): Promise<Value> {
    const { scheduler } = this.#deps;
    for (let tries = 0; ; tries++) {
      const { concurrency } = scheduler;
      try {
        return await step();
      } catch (thrown) {
        if (!(await scheduler.backOff(thrown, concurrency, tries))) throw thrown;
      }
    }
  }

  /** Plans a folder, and returns the continuation that copies its contents without holding a task slot. */
  async #enter(item: Item, parent: Level): Promise<(() => Promise<void>) | undefined> {
    const { endpoints, onChanged } = this.#deps;
    const { options } = this.#run;
    let level: Level | undefined;
    await this.#reportingFailure(item, async () => {
      await this.#applyDecision(item, parent);
      const above = await endpoints.use((sides) => checkFolder(this.#run, sides, item, parent.depth, parent.above));
      if (parent.depth === 0) await endpoints.use((sides) => this.#itemTransfer.assertNotSameFile(sides, item));
      if (await this.#itemTransfer.tryRename(item)) this.#run.tracker.progress.copied++;
      else {
        const group = await this.#withBackOff(() => endpoints.use((sides) => planFolder(this.#run, sides, item)));
        if (options.move) await this.#itemTransfer.flushName(item.to);
        level = { group, depth: parent.depth + 1, above };
      }
      onChanged(item);
    });
    if (!level) return void this.#countWalk(-1);
    const follow = Boolean(options.followLinks && !options.move);
    return async () => {
      await this.copyGroup(level as Level, (sides, child) => describe(sides, child, follow));
      if (await this.#reportingFailure(item, () => finishFolder(this.#run, endpoints, item))) onChanged(item);
    };
  }

  /** Resolves to whether `work` succeeded. `counted` means that the item is already in the totals. */
  async #reportingFailure(item: Item, work: () => Promise<void>, counted = true): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (thrown) {
      this.#fail(item, thrown, counted);
      return false;
    }
  }

  #fail(item: Item, thrown: unknown, counted = true): void {
    if (this.#run.signal.aborted && hasCode(thrown, 'cancelled', 'connection-lost', 'closed')) return;
    const { code, message, details } = HawserError.from(thrown);
    const path = item.from;
    const deniedEnd: Note['deniedEnd'] = details?.end === 'source' ? 'source' : 'target';
    const denied = code === 'permission-denied' && { deniedAt: String(details?.path ?? item.to), deniedEnd };
    const remedy = details?.mayFitInPlace === true && { mayFitInPlace: true };
    this.#run.tracker.note(
      thrown instanceof Skip
        ? { kind: 'skipped', path, message }
        : { kind: 'failed', path, code, message, ...denied, ...remedy },
    );
    if (!counted) this.#count(item, 1);
    this.#finish(item, false);
  }

  #finish(item: Item, copied: boolean): void {
    if (isFolder(item)) return;
    const { progress } = this.#run.tracker;
    progress.filesDone++;
    progress.bytesDone += sizeOf(item);
    if (copied) progress.copied++;
  }
}

/** The existing file is an ordinary conflict, rather than a clash, only if the target lists both names exactly. */
async function isClash(
  item: Item,
  first: string | undefined,
  depth: number,
  lacks: (path: string) => Promise<boolean>,
) {
  // As with cp, two named folders of one name are merged.
  if (first === item.to) return !(depth === 0 && isFolder(item));
  return (await lacks(item.to)) || (first !== undefined && (await lacks(first)));
}
