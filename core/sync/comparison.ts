import { Semaphore } from '../system/async.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';
import { confirmAbsent, isUsualAnswerForMissing } from './absence.ts';
import { compareMetadata, type DecisionInput, decideOneSided, sideToReplace } from './decisions.ts';
import { digestsOf } from './digests.ts';
import { exclusions, type IsExcluded } from './exclusions.ts';
import { isPartialFile, type Listing, sizeOf } from './listing.ts';
import { nameOnSide, oneSidedPair, pairUp } from './pairs.ts';
import { Problems } from './problems.ts';
import { emptyRootError } from './roots.ts';
import type { SyncSession } from './session.ts';
import {
  actionOf,
  type BySide,
  childOf,
  type Difference,
  isFolder,
  nameOf,
  opposite,
  type Pair,
  type Plan,
  parentOf,
  SIDES,
  type Side,
  type SyncEntry,
} from './sync-types.ts';
import { type ReadOptions, TreeReader } from './tree-reader.ts';

/** Keeps a fast side from being listed far ahead of a slow one, with all those listings waiting in memory. */
const MAX_OPEN_FOLDERS = 256;

type Both = Pair & BySide<SyncEntry>;

interface CompareOptions extends ReadOptions {
  /** Compare only these source paths and what is under them. */
  only?: ReadonlySet<string>;
}

/** What happens to an entry that only one side has. */
interface OneSidedResult {
  differences: Difference[];
  /** Part of it is left alone, so its parent folder cannot be deleted. */
  stays: boolean;
}

const LEFT_ALONE: OneSidedResult = { differences: [], stays: true };
/** Lists the fields explicitly, since an object made by spreading takes several times the memory. */
const differenceOf = ({ paths, source, target }: Pair, changes?: Side): Difference => ({
  paths,
  source,
  target,
  changes,
});
const does = (one: Difference, action: string) => one.changes !== undefined && actionOf(one, one.changes) === action;

/** Changes nothing on either side. Matching files are recorded in the session's state, which the caller may save. */
export async function compare(session: SyncSession, options: CompareOptions = {}): Promise<Plan> {
  return new Comparison(session, options, await exclusions(session.spec.rules.exclude)).run();
}

class Comparison {
  readonly #session: SyncSession;
  readonly #options: CompareOptions;
  readonly #isExcluded: IsExcluded;
  readonly #clock: { resolution: number; synced: boolean };
  readonly #problems: Problems;
  readonly #reader: TreeReader;
  readonly #plan = { differences: [] as Difference[], unchanged: 0, extras: 0 };
  readonly #unsure: Both[] = [];
  /** The ancestor folders of the paths in `only`. */
  readonly #ancestors = new Set<string>();
  readonly #openFolders = new Semaphore(MAX_OPEN_FOLDERS);

  constructor(session: SyncSession, options: CompareOptions, isExcluded: IsExcluded) {
    this.#session = session;
    this.#options = options;
    this.#isExcluded = isExcluded;
    this.#problems = new Problems(session);
    this.#reader = new TreeReader(session, this.#problems, options);
    this.#clock = { resolution: session.timeResolution, synced: !session.state.empty };
    for (const path of options.only ?? []) {
      for (let at = parentOf(path); at !== ''; at = parentOf(at)) this.#ancestors.add(at);
    }
  }

  async run(): Promise<Plan> {
    const session = this.#session;
    const problems = this.#problems.notes;
    const { only } = this.#options;
    if (session.state.loadError) problems.push({ kind: 'warning', path: '', message: session.state.loadError });
    const { source, target } = await this.#reader.readRoots(this.#ancestors);
    const listings = { source: source.listing, target: target.listing };
    const [empty, alsoEmpty] = SIDES.filter((side) => sizeOf(listings[side]) === 0);
    if (empty && !alsoEmpty && session.spec.rules.twoWay && this.#clock.synced)
      throw emptyRootError(session.roots[empty]);
    const whole = !only || only.has('') || target.missing;
    await this.#descend(await this.#folders({ source: '', target: '' }, listings, whole), whole);
    await this.#compareContents();
    if (whole) this.#reader.noteOmissions();
    return { ...this.#plan, differences: inTreeOrder(this.#plan.differences), problems, targetMissing: target.missing };
  }

  #decisionInput({ paths }: Pair): DecisionInput {
    const { spec, state } = this.#session;
    return { rules: spec.rules, last: state.get(paths.source), touched: this.#options.only?.has(paths.source) };
  }

  #excludes(pair: Pair): boolean {
    return SIDES.some((side) => pair[side] && this.#isExcluded(pair.paths[side], pair[side].kind));
  }

  #noteBlocked(folder: string, { blocked }: Listing, whole: boolean): void {
    for (const [name, note] of blocked) {
      const path = childOf(folder, name);
      if (note && (whole || this.#options.only?.has(path)) && !this.#isExcluded(path)) this.#problems.notes.push(note);
    }
  }

  /**
   * Compares the entries of two existing folders, and resolves to those that are a folder on either side, for
   * `#descend`. With `whole`, every entry is compared, not just those in `only`.
   */
  async #folders(paths: BySide<string>, listings: BySide<Listing>, whole: boolean): Promise<Pair[]> {
    const { only } = this.#options;
    const isWanted = (pair: Pair) =>
      (whole || only?.has(pair.paths.source) || this.#ancestors.has(pair.paths.source)) && !this.#excludes(pair);
    const pairs = await pairUp(this.#session, paths, listings, (pair, note) => {
      if (isWanted(pair)) this.#problems.notes.push(note);
    });
    for (const side of SIDES) this.#noteBlocked(paths[side], listings[side], whole);
    await this.#forgetVanished(paths, listings);
    const folders: Pair[] = [];
    const oneSided: Pair[] = [];
    for (const pair of pairs) {
      if (!isWanted(pair)) continue;
      if (!pair.source || !pair.target) oneSided.push(pair);
      else if (pair.source.kind === 'folder' || pair.target.kind === 'folder') folders.push(pair);
      else this.#files(pair as Both);
    }
    const withheld = new Set<Side>();
    await this.#session.forEach(oneSided, async (pair) => {
      const side = pair.source ? 'source' : 'target';
      const other = opposite(side);
      const action = decideOneSided(side, pair[side] as SyncEntry, this.#decisionInput(pair));
      if (listings[other].doubt && (action === 'delete' || action === 'conflict')) return withheld.add(other);
      if (action !== 'copy' && !(await this.#isMissing(other, pair, listings[other], action === 'keep'))) return;
      if (isFolder(pair)) folders.push(pair);
      else this.#add((await this.#oneSided(side, pair)).differences);
    });
    for (const side of withheld) {
      const why = `${listings[side].doubt}, so nothing is deleted for being missing from it.`;
      this.#problems.refuse(side, paths[side], 'not-found', why);
    }
    return folders;
  }

  /**
   * Confirms that an entry which `listing` lacks is really absent from `side`. `harmless` means that nothing will be
   * deleted as a result.
   */
  async #isMissing(side: Side, pair: Pair, listing: Listing, harmless: boolean): Promise<boolean> {
    const session = this.#session;
    // A folder may be a dead mount, so it is checked. An extra file that the source never had is not worth a request.
    if (harmless && !isFolder(pair) && !session.state.get(pair.paths.source)) return true;
    const failure = await this.#doubtAbout(side, pair.paths[side], listing);
    if (!failure) return true;
    if (harmless && isUsualAnswerForMissing(session.sides[side], failure)) return true;
    const kept = escapeForDisplay(session.pathOn(opposite(side), pair.paths[opposite(side)]));
    const message = `${kept} was kept as it is, since the other side may still have it. ${failure.message}`;
    this.#problems.add(side, pair.paths[side], failure.code, message);
    return false;
  }

  /** Returns the reason why a path that `listing` lacks may still exist, if there is one. */
  #doubtAbout(side: Side, path: string, listing: Listing): Promise<HawserError | undefined> {
    return confirmAbsent(this.#session, side, path, listing).then(
      () => undefined,
      (thrown) => this.#session.failureOf(thrown),
    );
  }

  /** Drops from the state the names that neither side lists, once both have confirmed that they are gone. */
  async #forgetVanished(paths: BySide<string>, listings: BySide<Listing>): Promise<void> {
    const session = this.#session;
    const lists = (side: Side, name: string) => listings[side].entries.has(name) || listings[side].blocked.has(name);
    const unlisted = session.state
      .namesIn(paths.source)
      .filter((name) => !lists('source', name) && !lists('target', nameOnSide(session, 'target', name)));
    await session.forEach(unlisted, async (name) => {
      const path = childOf(paths.source, name);
      for (const side of SIDES) {
        const at = childOf(paths[side], nameOnSide(session, side, name));
        const failure = await this.#doubtAbout(side, at, listings[side]);
        if (!failure || isUsualAnswerForMissing(session.sides[side], failure)) continue;
        if (this.#isExcluded(path, 'folder')) return;
        return this.#noteUncompared(side, at, failure);
      }
      session.state.forget(path);
    });
  }

  #noteUncompared(side: Side, path: string, { code, message }: HawserError): void {
    this.#problems.add(side, path, code, `${message} It could not be compared, and was left alone.`);
  }

  #add(differences: readonly Difference[]): void {
    for (const one of differences) this.#plan.differences.push(one);
  }

  async #descend(folders: readonly Pair[], whole: boolean): Promise<void> {
    const visit = async (pair: Pair) => {
      const { source, target } = pair;
      if (!source || !target) return this.#add((await this.#oneSided(source ? 'source' : 'target', pair)).differences);
      if (source.kind !== target.kind) return this.#compareFolderWithFile(pair as Both);
      const all = whole || !!this.#options.only?.has(pair.paths.source);
      const release = await this.#openFolders.acquire({ first: true });
      return this.#descend(await this.#enter(pair as Both, all).finally(release), all);
    };
    await Promise.all(folders.map(visit));
  }

  async #enter(pair: Both, whole: boolean): Promise<Pair[]> {
    const [source, target] = await Promise.all(SIDES.map((side) => this.#reader.list(side, pair)));
    if (!source || !target) return [];
    this.#session.state.set(pair.paths.source, pair);
    return this.#folders(pair.paths, { source, target }, whole);
  }

  #files(pair: Both): void {
    const verdict = compareMetadata(pair, this.#decisionInput(pair), this.#clock);
    if (verdict === 'unsure') this.#unsure.push(pair);
    else this.#conclude(pair, verdict === 'same');
  }

  #conclude(pair: Both, same: boolean): void {
    if (same) {
      this.#plan.unchanged++;
      this.#session.state.set(pair.paths.source, pair);
      return;
    }
    const changes = sideToReplace(pair, this.#decisionInput(pair));
    if (!changes || this.#canTake(changes, pair)) this.#plan.differences.push(differenceOf(pair, changes));
  }

  #canTake(side: Side, pair: Pair): boolean {
    const from = opposite(side);
    if (pair[from]?.kind !== 'link' || this.#session.sides[side].capabilities.symbolicLinks) return true;
    this.#problems.refuse(from, pair.paths[from], 'unsupported', 'is a link, and the other side has none.', 'skipped');
    return false;
  }

  async #compareContents(): Promise<void> {
    const [ours = [], theirs = []] = await Promise.all(
      SIDES.map((side) => digestsOf(this.#session, side, this.#unsure)),
    );
    for (const [index, pair] of this.#unsure.entries()) {
      const digests = { source: ours[index], target: theirs[index] };
      const unread = Object.values(digests).find((digest) => digest instanceof HawserError);
      if (unread) this.#noteUncompared('source', pair.paths.source, unread);
      else this.#conclude(pair, digests.source === digests.target);
    }
  }

  async #oneSided(side: Side, pair: Pair): Promise<OneSidedResult> {
    const found = pair[side] as SyncEntry;
    const action = decideOneSided(side, found, this.#decisionInput(pair));
    const other = opposite(side);
    if (action === 'keep') this.#plan.extras++;
    if (action === 'keep' || (action === 'copy' && !this.#canTake(other, pair))) return LEFT_ALONE;
    const changing = (changes?: Side) => differenceOf(pair, changes);
    if (found.kind !== 'folder') {
      return {
        differences: [changing(action === 'copy' ? other : action === 'delete' ? side : undefined)],
        stays: false,
      };
    }
    const listing = await this.#reader.list(side, pair);
    if (!listing) return LEFT_ALONE;
    this.#noteBlocked(pair.paths[side], listing, true);
    const differences: Difference[] = [];
    let stays = action !== 'copy' && this.#holdsBlocked(side, pair.paths[side], listing);
    await this.#session.forEach([...listing.entries], async ([name, entry]) => {
      const child = oneSidedPair(this.#session, pair.paths, side, name, entry);
      const inside = this.#excludes(child) ? LEFT_ALONE : await this.#oneSided(side, child);
      for (const one of inside.differences) differences.push(one);
      stays ||= inside.stays;
    });
    if (action === 'copy' || differences.some((one) => does(one, 'create'))) differences.push(changing(other));
    else if (!stays) differences.push(changing(side));
    return { differences, stays };
  }

  /**
   * Whether a folder that would be deleted holds something that must stay. Partial files are deleted with their folder.
   */
  #holdsBlocked(side: Side, folder: string, { blocked }: Listing): boolean {
    const staying = [...blocked].filter(([name]) => !isPartialFile(name));
    for (const [name, note] of staying) {
      if (note || this.#isExcluded(childOf(folder, name))) continue;
      const what = 'is a recovery copy from an interrupted transfer, so its folder was kept. Move or delete it.';
      this.#problems.refuse(side, childOf(folder, name), 'not-empty', what);
    }
    return staying.length > 0;
  }

  /** A file can replace a folder, or the reverse, only if all of the old one may be deleted. */
  async #compareFolderWithFile(pair: Both): Promise<void> {
    const { paths } = pair;
    const half = (side: Side): Pair => ({ paths, [side]: pair[side] });
    const old = SIDES.find((side) => decideOneSided(side, pair[side], this.#decisionInput(pair)) === 'delete');
    const removal = old && (await this.#oneSided(old, half(old)));
    if (old && removal && !removal.stays && removal.differences.every((one) => does(one, 'delete'))) {
      const { differences } = await this.#oneSided(opposite(old), half(opposite(old)));
      // If the replacement could not be read, the old entry is kept.
      if (differences.length === 0) return;
      return this.#add([...removal.differences, ...differences.map((one) => ({ ...one, after: paths.source }))]);
    }
    const remedy = this.#session.spec.rules.delete
      ? 'Move one of them away'
      : 'Allow deleting, or move one of them away';
    const what = `is a ${pair.target.kind}, but the other side's ${escapeForDisplay(nameOf(paths.source))} is a ${pair.source.kind}. Both are untouched. ${remedy}.`;
    this.#problems.refuse('target', paths.target, 'already-exists', what);
  }
}

/** Sorts in place: a folder comes before its contents, and a deletion before the entry that replaces it. */
function inTreeOrder(differences: Difference[]): Difference[] {
  const keyOf = ({ paths: { source }, after }: Difference) =>
    after === undefined ? source : `${after}\x01${source.slice(after.length)}`;
  return differences.sort((one, other) => comparePaths(keyOf(one), keyOf(other)));
}

/** Orders `/` before every other character. */
function comparePaths(one: string, other: string): number {
  const rank = (path: string, at: number) => (path[at] === '/' ? 0 : path.charCodeAt(at));
  for (let at = 0; at < one.length && at < other.length; at++) {
    if (one[at] !== other[at]) return rank(one, at) - rank(other, at);
  }
  return one.length - other.length;
}
