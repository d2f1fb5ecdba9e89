import { listAll } from '../files/walk-tree.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Endpoints, Sides } from './endpoints.ts';
import { cannotReplace, Skip, sameFile } from './item-errors.ts';
import { Delivery } from './item-transfer.ts';
import { type Conflicts, freePath, isNewer } from './plan/conflicts.ts';
import { admitFolder, finishFolder } from './plan/folders.ts';
import { describe, type Group, planFolder } from './plan/plan-folder.ts';
import type { Scheduler } from './plan/scheduler.ts';
import { changed, type Item, type Run } from './transfer-context.ts';
import type { Note } from './transfer-types.ts';
import { SMALL_BYTES } from './write/source-content.ts';

/** A group and its place in the tree. */
interface Level {
  group: Group;
  depth: number;
  /** See `admitFolder`. */
  above: readonly string[];
}

export interface TreeParts {
  run: Run;
  ends: Endpoints;
  scheduler: Scheduler;
  conflicts: Conflicts;
  /** The coarser of the two sides' steps for times. */
  timeResolution: number;
  /** A file or a link has arrived, or a folder has been made or finished. */
  onChanged(item: Item): void;
}

const isFolder = (item: Item) => item.source.kind === 'folder';
const sizeOf = ({ source }: Item) => (source.kind === 'file' ? (source.size ?? 0) : 0);

/** Walks and copies at once. Nothing here rejects: what goes wrong with an item is noted, and the rest goes on. */
export class TreeCopy {
  readonly #parts: TreeParts;
  readonly #run: Run;
  readonly #delivery: Delivery;
  /** Groups that are not yet in the totals. */
  #unwalked = 1;

  constructor(parts: TreeParts) {
    this.#parts = parts;
    this.#run = parts.run;
    this.#delivery = new Delivery(parts.run, parts.ends);
  }

  /** `look` fills in an item that the group is unsure of. */
  async copyGroup(level: Level, look: (sides: Sides, item: Item) => Promise<void>): Promise<void> {
    const { items, unsure, twins } = level.group;
    const { scheduler, ends } = this.#parts;
    const described = (item: Item) => this.#guard(item, () => ends.use((sides) => look(sides, item)), false);
    if (unsure.length > 0) {
      await scheduler.each('small', unsure, async (item) => void ((await described(item)) && items.push(item)));
    }
    const copying = this.#copyItems(items, level);
    this.#countWalk(-1);
    await copying;
    // The twins grow meanwhile, by any file that was thought new and whose name turned out to be taken.
    const listings = new Map<string, Set<string>>();
    const lacks = (path: string) => this.#listingLacks(path, listings);
    for (const { item, first } of twins) {
      if (this.#run.signal.aborted || !(await described(item))) continue;
      await this.#copyItems([item], level, !!item.existing && (await isClash(item, first, level.depth, lacks)));
    }
  }

  /** Another writer may be filling the same folder, so a name that an earlier listing lacks is looked for in a new one. */
  #listingLacks(path: string, listings: Map<string, Set<string>>): Promise<boolean> {
    const lacking = this.#parts.ends.use(async ({ target }) => {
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
    this.#run.tally.progress.walking = this.#unwalked > 0;
  }

  #count(item: Item, sign: 1 | -1): void {
    if (isFolder(item)) return;
    this.#run.tally.progress.files += sign;
    this.#run.tally.progress.bytes += sign * sizeOf(item);
  }

  async #copyItems(items: Item[], level: Level, clash = false): Promise<void> {
    const ready: Item[] = [];
    const contested: Item[] = [];
    for (const item of items) {
      this.#count(item, 1);
      if (this.#delivery.wasDelivered(item)) this.#finish(item, true);
      else if (!clash && !this.#isContested(item, level)) ready.push(item);
      else {
        item.decision = this.#parts.conflicts.known(item, clash);
        const unsettled = !item.decision || (item.decision === 'keep-both' && this.#run.journal.resumed);
        (unsettled ? contested : ready).push(item);
      }
    }
    const { scheduler } = this.#parts;
    const sending = this.#send(ready, level);
    const settled = contested.length > 0 && scheduler.holding(contested.length, this.#settle(contested, level, clash));
    await Promise.all([sending, ...((await settled) || [])]);
  }

  /** Folders merge, unless the user wants a second one. */
  #isContested(item: Item, { depth }: Level): boolean {
    if (!item.existing || !isFolder(item)) return item.existing !== undefined;
    const { journal, options } = this.#run;
    if (journal.get('renamed', item.from)) return false;
    const duplicate = depth === 0 && (options.conflicts === 'keep-both' || item.itself === true);
    return duplicate || !(item.existing.kind === 'folder' || item.existing.kind === 'link');
  }

  /** Asks about one item at a time, and sends each on its way. Resolves to those copies, without waiting for them. */
  async #settle(items: Item[], level: Level, clash: boolean): Promise<Promise<void>[]> {
    const { conflicts } = this.#parts;
    const { journal, options, signal } = this.#run;
    const sending: Promise<void>[] = [];
    const coveredByAll: Item[] = [];
    for (const item of items) {
      if (signal.aborted) break;
      await this.#guard(item, async () => {
        const known = conflicts.known(item, clash);
        const mayBeOurs = journal.resumed && !clash && !item.itself && (!known || known === 'keep-both');
        if (mayBeOurs && (await this.#delivery.isAlreadyThere(item))) {
          if (!options.move) return this.#finish(item, true);
          item.decision = 'replace';
        } else {
          const replaceable = !item.itself && isFolder(item) === (item.existing?.kind === 'folder');
          item.decision = known ?? (await conflicts.decide(item, { clash, replaceable }));
        }
        if (known) coveredByAll.push(item);
        else sending.push(this.#send([item], level));
      });
    }
    return [...sending, this.#send(coveredByAll, level)];
  }

  async #send(items: Item[], level: Level): Promise<void> {
    const { scheduler } = this.#parts;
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

  /** Carries out all of a decision but the replacing. */
  async #applyDecision(item: Item, { group }: Level): Promise<void> {
    const { decision, to } = item;
    if (!decision) return;
    if (decision === 'skip') throw new Skip(`${escapeForDisplay(to)} already exists.`);
    if (decision === 'keep-both') {
      item.to = await this.#parts.ends.use(({ target }) => freePath(target, item, group));
      item.existing = item.itself = item.decision = undefined;
      this.#run.journal.set({ kind: 'renamed', path: item.from, to: item.to });
      const message = `${escapeForDisplay(to)} already exists, so the copy is ${escapeForDisplay(item.to)}.`;
      return this.#run.tally.note({ kind: 'renamed', path: item.from, message });
    }
    if (item.itself) throw sameFile(item);
    if (isFolder(item) !== (item.existing?.kind === 'folder')) throw cannotReplace(item);
    if (decision === 'newer' && !isFolder(item) && !isNewer(item, this.#parts.timeResolution)) {
      throw new Skip(`${escapeForDisplay(to)} is not older than its source.`);
    }
  }

  async #copyFile(item: Item, level: Level, tries = 0): Promise<undefined> {
    const { scheduler } = this.#parts;
    const { places } = scheduler;
    try {
      if (item.decision) await this.#applyDecision(item, level);
      await this.#delivery.deliver(item);
    } catch (thrown) {
      if (await scheduler.backOff(thrown, places, tries)) return this.#copyFile(item, level, tries + 1);
      if (!item.existing && !item.late && hasCode(thrown, 'already-exists')) {
        this.#count(item, -1);
        return void level.group.twins.push({ item: changed(item, { late: true }) });
      }
      if (!(await this.#delivery.wasCopiedByAnother(item, thrown))) return void this.#fail(item, thrown);
    }
    this.#finish(item, true);
    this.#parts.onChanged(item);
  }

  /** Runs a step of a scheduled task, and again among fewer tasks for as long as it runs out of handles. */
  async #backingOff<Value>(step: () => Promise<Value>): Promise<Value> {
    const { scheduler } = this.#parts;
    for (let tries = 0; ; tries++) {
      const { places } = scheduler;
      try {
        return await step();
      } catch (thrown) {
        if (!(await scheduler.backOff(thrown, places, tries))) throw thrown;
      }
    }
  }

  /** Plans a folder. What is left, to copy its contents, needs no place in the scheduler. */
  async #enter(item: Item, parent: Level): Promise<(() => Promise<void>) | undefined> {
    const { ends, onChanged } = this.#parts;
    const { options } = this.#run;
    let level: Level | undefined;
    await this.#guard(item, async () => {
      await this.#applyDecision(item, parent);
      const above = await ends.use((sides) => admitFolder(this.#run, sides, item, parent.depth, parent.above));
      if (parent.depth === 0) await ends.use((sides) => this.#delivery.refuseItself(sides, item));
      if (await this.#delivery.tryRename(item)) this.#run.tally.progress.copied++;
      else {
        const group = await this.#backingOff(() => ends.use((sides) => planFolder(this.#run, sides, item)));
        if (options.move) await this.#delivery.flushName(item.to);
        level = { group, depth: parent.depth + 1, above };
      }
      onChanged(item);
    });
    if (!level) return void this.#countWalk(-1);
    const follow = Boolean(options.followLinks && !options.move);
    return async () => {
      await this.copyGroup(level as Level, (sides, child) => describe(sides, child, follow));
      if (await this.#guard(item, () => finishFolder(this.#run, ends, item))) onChanged(item);
    };
  }

  /** Resolves to whether `work` succeeded. `counted`: the item is in the totals already. */
  async #guard(item: Item, work: () => Promise<void>, counted = true): Promise<boolean> {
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
    this.#run.tally.note(
      thrown instanceof Skip
        ? { kind: 'skipped', path, message }
        : { kind: 'failed', path, code, message, ...denied, ...remedy },
    );
    if (!counted) this.#count(item, 1);
    this.#finish(item, false);
  }

  #finish(item: Item, copied: boolean): void {
    if (isFolder(item)) return;
    const { progress } = this.#run.tally;
    progress.filesDone++;
    progress.bytesDone += sizeOf(item);
    if (copied) progress.copied++;
  }
}

/** What stands in a twin's way is an ordinary old file only if the target lists both names as they are. */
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
