import { removeIfUnchanged } from '../history/gateway.ts';
import { allFinished } from '../system/async.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';
import { confirmAbsent } from './absence.ts';
import { isPartialFile, type Listing, readListing, sizeOf } from './listing.ts';
import { EMPTY_DOUBT } from './roots.ts';
import type { SyncSession } from './session.ts';
import { childOf, isFolder, opposite, parentOf, type Side, type Step, type SyncEntry } from './sync-types.ts';
import { TargetFolders } from './target-folders.ts';

/** Deletes entries on one side, after checking that the comparison's reasons for each deletion still hold. */
export class Deletions {
  readonly #session: SyncSession;
  readonly #side: Side;
  readonly #folders: TargetFolders;
  /**
   * Fresh listings of the other side. They reveal an emptied disk, a file that was moved aside, and how a name is
   * spelled.
   */
  readonly #listings = new Map<string, Promise<Listing>>();
  /** The other side's confirmation for each missing folder, shared by all the entries inside it. */
  readonly #missingFolders = new Map<string, ReturnType<typeof confirmAbsent>>();
  /** Folders that hold something which was not deleted. */
  readonly #occupied = new Set<string>();

  constructor(session: SyncSession, side: Side) {
    this.#session = session;
    this.#side = side;
    this.#folders = new TargetFolders(session, side, () => false);
  }

  /**
   * Groups the steps into rounds that can each run concurrently: first the files, then the folders from the deepest up.
   */
  static rounds(steps: readonly Step[]): Step[][] {
    const byDepth: Step[][] = [];
    for (const step of steps.filter(isFolder)) {
      const depth = step.paths.source.split('/').length;
      byDepth[depth] ??= [];
      byDepth[depth].push(step);
    }
    return [steps.filter((step) => !isFolder(step)), ...byDepth.filter(Boolean).reverse()];
  }

  /** Resolves to false for a folder that stays because a deletion inside it has failed. */
  async remove(step: Step): Promise<boolean> {
    const side = this.#side;
    const at = step.paths[side];
    const path = this.#session.pathOn(side, at);
    let removed = false;
    try {
      if (this.#occupied.has(at)) return false;
      await allFinished([this.#confirm(step, path), this.#folders.ensure(parentOf(at))]);
      await this.#session.use(side, (files) => removeIfUnchanged(files, path, step[side] as SyncEntry, isPartialFile));
      removed = true;
      return true;
    } finally {
      if (!removed) this.#occupied.add(parentOf(at));
    }
  }

  /** Rejects unless the other side still lacks the entry that `step` deletes. `kept` is that entry's full path. */
  async #confirm(step: Step, kept: string): Promise<void> {
    const session = this.#session;
    const side = opposite(this.#side);
    const path = step.paths[side];
    const keep = (thrown: unknown) => {
      const { code, message } = session.failureOf(thrown);
      throw new HawserError(
        code,
        `${escapeForDisplay(kept)} was kept, since the other side may still have it. ${message}`,
      );
    };
    let at = '';
    for (const name of path.split('/')) {
      const listing = await this.#listingOf(at);
      const found = listing.entries.get(name);
      const doubt = at === '' && sizeOf(listing) === 0 ? EMPTY_DOUBT : !found && listing.doubt;
      if (doubt) {
        const message = `${escapeForDisplay(session.pathOn(side, at))} ${doubt}, so nothing was deleted for being missing from it.`;
        throw new HawserError('not-found', message);
      }
      if (listing.blocked.has(name)) break;
      at = childOf(at, name);
      if (!found) return this.#confirmMissing(at, path, listing).catch(keep);
      const wasFolder = at !== path || isFolder(step);
      if ((found.kind === 'folder') === wasFolder) continue;
      // A file has replaced a folder, or the reverse. That too is confirmed by path.
      const replacement = session.pathOn(side, at);
      const now = await session.use(side, (files) => files.lstat(replacement)).catch(keep);
      if ((now.kind ?? found.kind) === found.kind) return;
      break;
    }
    throw new HawserError('already-exists', `${escapeForDisplay(kept)} was not deleted: the other side has it again.`);
  }

  /** `unlisted` is the first component of `path` that its folder's `listing` lacks. */
  async #confirmMissing(unlisted: string, path: string, listing: Listing): Promise<void> {
    const side = opposite(this.#side);
    const answer = this.#missingFolders.get(unlisted) ?? confirmAbsent(this.#session, side, unlisted, listing);
    if (unlisted !== path) this.#missingFolders.set(unlisted, answer);
    if ((await answer) === 'absent' && unlisted !== path) await confirmAbsent(this.#session, side, path);
  }

  #listingOf(folder: string): Promise<Listing> {
    const listing = this.#listings.get(folder) ?? readListing(this.#session, opposite(this.#side), folder);
    this.#listings.set(folder, listing);
    return listing;
  }
}
