/** Replacing a file's contents without replacing the file, where a rename would change its owner or links, or is refused. */
import type { Attributes, FileSystem } from '../files/file-system.ts';
import { legalOnWindows } from '../files/windows-names.ts';
import { withNamedLock } from '../system/file-lock.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { visible } from '../wire/visible.ts';
import type { Place } from './compare.ts';
import { type Content, openContent, type Pouring } from './content.ts';
import type { Pace } from './copy-bytes.ts';
import type { Entry, EntryOf, Origin } from './journal.ts';
import { isInterruption, isLoss, lookUp, removeIfThere, succeeds } from './requests.ts';
import type { Run } from './run.ts';
import { closingOnFailure, type Sealed, type Sealing, seal } from './seal.ts';
import { type Role, sideName } from './target-names.ts';

type Rewrite = EntryOf<'rewrite'>;
export type Keeper = Pick<Run, 'journal' | 'home' | 'window'>;

async function withContent<Value>({ files, path }: Place, work: (content: Content) => Promise<Value>): Promise<Value> {
  const content = await openContent(files, path, await files.stat(path));
  try {
    return await work(content);
  } finally {
    await content.close();
  }
}

/** Keeps the old blocks where it can, so that a full disk can still take the old contents back. */
async function overwrite(place: Place, content: Content, pace: Pace, how: Sealing & Pouring): Promise<Sealed> {
  const { files, path } = place;
  for (let mode: 'update' | 'overwrite' = files.capabilities.randomAccess ? 'update' : 'overwrite'; ;) {
    const file = await files.open(path, mode, { expectedSize: content.attributes.size });
    const sealed = await closingOnFailure(file, async () => {
      const poured = await content.pour(files, file, pace, how);
      await poured.writing;
      const endsThere =
        mode === 'overwrite' ||
        (await file.stat().catch(() => undefined))?.size === poured.size ||
        (await succeeds(file.setAttributes({ size: poured.size })));
      return endsThere ? seal(files, path, file, poured, { ...how, flush: true }) : void (await file.close());
    });
    if (sealed) return sealed;
    mode = 'overwrite';
  }
}

/** Copies a file beside itself or to this computer. The copy is litter for as long as its entry is in the journal. */
export async function copyAside(how: Keeper & Pace, { files, path }: Place, nearby: boolean, role: Role) {
  const { journal, home } = how;
  const hidden = sideName(files.paths.name(path), journal.token, role);
  const copy = nearby
    ? files.paths.join(files.paths.parent(path), role === 'found' ? hidden.slice(1) : hidden)
    : home.paths.join(journal.folder, legalOnWindows(hidden.slice(1)));
  const keeper = nearby ? files : home;
  const spare: Entry = { kind: 'temporary', path: copy, local: !nearby };
  journal.set(spare);
  try {
    await withContent({ files, path }, async (content) => {
      const file = await keeper.open(copy, 'create', { permissions: 0o600, expectedSize: content.attributes.size });
      await closingOnFailure(file, async () =>
        seal(keeper, copy, file, await content.pour(keeper, file, how), { flush: true }),
      );
    });
  } catch (thrown) {
    if (await succeeds(removeIfThere(keeper, copy))) journal.clear(spare);
    throw thrown;
  }
  return spare;
}

async function keepOld(run: Run, place: Place, from: Origin): Promise<Rewrite> {
  // Where the new contents could be put beside the file, so can the old.
  const nearby = from.on === 'target';
  const spare = await copyAside(run, place, nearby, 'old').catch((thrown) => {
    if (isInterruption(thrown)) throw thrown;
    const { code, message } = HawserError.from(thrown);
    throw new HawserError(
      code,
      `${visible(place.path)} must be written in place, and no recovery copy could be made. ${message}`,
    );
  });
  const entry: Rewrite = { kind: 'rewrite', path: place.path, copy: spare.path, local: !nearby, from };
  run.journal.set(entry);
  run.journal.clear(spare);
  return entry;
}

export async function dropCopy({ journal, home }: Keeper, files: FileSystem, entry: Rewrite): Promise<void> {
  const spare: Entry = { kind: 'temporary', path: entry.copy, local: entry.local };
  journal.set(spare);
  journal.clear(entry);
  // A copy that cannot be removed now keeps its entry, and goes when the job tidies up.
  await removeIfThere(entry.local ? home : files, entry.copy).then(
    () => journal.clear(spare),
    () => {},
  );
}

/** Puts the old contents back. It takes no signal, because this is how a cancelled write ends. */
export async function restore(keeper: Keeper, files: FileSystem, entry: Rewrite): Promise<void> {
  const copy = { files: entry.local ? keeper.home : files, path: entry.copy };
  try {
    if (await lookUp(copy.files, copy.path)) {
      await withContent(copy, (old) => overwrite({ files, path: entry.path }, old, { window: keeper.window }, {}));
    }
  } catch (thrown) {
    if (isLoss(thrown)) throw thrown;
    // The copy is the user's from here on: tidying must never remove it.
    keeper.journal.clear({ kind: 'temporary', path: entry.copy });
    keeper.journal.clear(entry);
    const { code, message } = HawserError.from(thrown);
    const where = `${visible(entry.copy)}${entry.local ? ' on this computer' : ''}`;
    throw new HawserError(code, `${message} ${visible(entry.path)} may be damaged; its old contents are in ${where}.`, {
      details: { recovery: entry.copy },
    });
  }
  await dropCopy(keeper, files, entry);
}

export interface Rewriting extends Sealing, Pouring {
  existing: Attributes;
  from: Origin;
  /** Fails if what was written is wrong, while the old contents can still be put back. */
  check(sealed: Sealed): Promise<void>;
}

/** After a failure the file holds its old contents again; after a lost connection, the journal says how to get them. */
export function rewrite(run: Run, place: Place, content: Content, how: Rewriting): Promise<Sealed> {
  const { files, path } = place;
  // Which names share a file cannot be seen over SFTP, so all hard-linked files take turns.
  const subject = `${run.target.id} ${(how.existing.hardLinks ?? 1) > 1 ? 'hard links' : path}`;
  return withNamedLock(run.journal.folder, subject, run.signal, async () => {
    let entry = run.journal.get('rewrite', path);
    // Opening changes nothing, and spares the copy of a file that we may not write.
    if (!entry && files.capabilities.randomAccess) await (await files.open(path, 'update')).close();
    entry ??= await keepOld(run, place, how.from);
    try {
      const sealed = await overwrite(place, content, run, how);
      await how.check(sealed);
      await dropCopy(run, files, entry);
      return sealed;
    } catch (thrown) {
      if (isLoss(thrown)) throw thrown;
      const neverOpened = hasCode(thrown, 'permission-denied', 'read-only') && (await isUnchanged(place, how.existing));
      await (neverOpened ? dropCopy(run, files, entry) : restore(run, files, entry));
      throw thrown;
    }
  });
}

async function isUnchanged({ files, path }: Place, before: Attributes): Promise<boolean> {
  if (files.capabilities.randomAccess) return false;
  const now = await lookUp(files, path);
  return now?.size !== undefined && now.size === before.size && now.modified === before.modified;
}
