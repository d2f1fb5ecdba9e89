import { omissionText } from '../files/file-errors.ts';
import { MAX_TREE_DEPTH } from '../files/walk-tree.ts';
import { formatNumber } from '../text/quantities.ts';
import { HawserError } from '../wire/errors.ts';
import { type Listing, readListing, sizeOf } from './listing.ts';
import type { Problems } from './problems.ts';
import { looksLikeRoot, markConstantTimes, type Root, readRoot } from './roots.ts';
import type { SyncSession } from './session.ts';
import { type BySide, opposite, type Pair, SIDES, type Side, type SyncEntry } from './sync-types.ts';

/** For both sides together. Every difference is held in memory, and a hostile server could invent folders without end. */
const MAX_ENTRIES = 2_000_000;

export interface ReadOptions {
  /** Called just before a folder of the source is listed. */
  onSourceFolder?(path: string): void;
  /** Called with the number of entries listed so far. */
  onProgress?(entries: number): void;
}

/** Lists the folders of both sides for one comparison, within its limits. */
export class TreeReader {
  readonly #session: SyncSession;
  readonly #problems: Problems;
  readonly #options: ReadOptions;
  readonly #prefetched = new Map<string, Promise<Listing>>();
  /** Folders whose listings omit subfolders that would be copied, by full path, with the number omitted. */
  readonly #omissions = new Map<string, { side: Side; count: number }>();
  #roots: BySide<Root> | undefined;
  #entries = 0;

  constructor(session: SyncSession, problems: Problems, options: ReadOptions) {
    this.#session = session;
    this.#problems = problems;
    this.#options = options;
  }

  /** `expected` are folders of the target that are sure to be needed, and so need not wait for their parents. */
  async readRoots(expected: Iterable<string>): Promise<BySide<Root>> {
    const reading = SIDES.map((side) => readRoot(this.#session, side, this.#read(side, '')));
    for (const path of expected) {
      const listing = readListing(this.#session, 'target', path);
      listing.catch(() => {});
      this.#prefetched.set(path, listing);
    }
    const [source, target] = (await Promise.all(reading)) as [Root, Root];
    this.#roots = { source, target };
    return this.#roots;
  }

  /** Resolves to undefined, with a problem noted, if the folder must be left alone. */
  async list(side: Side, pair: Pair): Promise<Listing | undefined> {
    const path = pair.paths[side];
    if (path.split('/').length > MAX_TREE_DEPTH) {
      return this.#problems.refuse(
        side,
        path,
        'limit',
        `is nested deeper than the limit of ${MAX_TREE_DEPTH} folders.`,
      );
    }
    let listing: Listing;
    try {
      listing = await this.#read(side, path);
    } catch (thrown) {
      const { code, message } = this.#session.failureOf(thrown);
      return this.#problems.add(side, path, code, `${message} Nothing in it is copied or deleted, on either side.`);
    }
    this.#entries += sizeOf(listing);
    this.#options.onProgress?.(this.#entries);
    if (this.#entries > MAX_ENTRIES) {
      const message = `The two folders hold over ${formatNumber(MAX_ENTRIES)} entries, which is the limit. Nothing was changed. Exclude some, or sync them in parts.`;
      throw new HawserError('limit', message);
    }
    if (this.#roots) markConstantTimes(this.#roots[side], listing);
    const other = this.#roots?.[opposite(side)];
    if (!other || !looksLikeRoot(other, path, pair[side] as SyncEntry, listing)) return listing;
    const what = 'seems to be the other side itself, and was left alone. Exclude it.';
    return this.#problems.refuse(side, path, 'invalid-input', what);
  }

  /**
   * An omitted subfolder that the other side has was already reported by name. One whose name is unknown may be
   * excluded, so with exclusions it is only a warning.
   */
  noteOmissions(): void {
    const { sides, spec } = this.#session;
    const { notes } = this.#problems;
    const kind = spec.rules.exclude?.length ? 'warning' : 'failed';
    for (const [path, { side, count }] of this.#omissions) {
      if (notes.some((note) => sides[side].paths.parent(note.path) === path)) continue;
      notes.push({ kind, path, code: 'file-failure', message: omissionText(path, count) });
    }
  }

  async #read(side: Side, path: string): Promise<Listing> {
    const session = this.#session;
    if (side === 'source') this.#options.onSourceFolder?.(path);
    const listing = await ((side === 'target' && this.#prefetched.get(path)) || readListing(session, side, path));
    const count = side === 'source' || session.spec.rules.twoWay ? listing.omitted : 0;
    if (count) this.#omissions.set(session.pathOn(side, path), { side, count });
    return listing;
  }
}
