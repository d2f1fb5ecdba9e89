/** Overwriting a file in place, and the recovery copy that brings its old contents back. */
import type { FileSystem } from '../../files/file-system.ts';
import { legalOnWindows } from '../../files/windows-names.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import { isInterruption, isLoss, lookUp, removeIfThere, succeeds, unlessRefused } from '../file-requests.ts';
import { type Role, sideName } from '../plan/target-names.ts';
import type { Entry, EntryOf, Origin } from '../recovery/journal.ts';
import type { Run } from '../transfer-context.ts';
import type { Place } from './compare.ts';
import type { Pace } from './copy-bytes.ts';
import { closingOnFailure, insistOnWhole, seal } from './finalize.ts';
import { type Content, openOwnContent, type Poured } from './source-content.ts';

type Rewrite = EntryOf<'rewrite'>;
export type Keeper = Pick<Run, 'journal' | 'home' | 'window'>;

async function withContent<Value>({ files, path }: Place, work: (content: Content) => Promise<Value>): Promise<Value> {
  const content = await openOwnContent(files, path, await files.stat(path));
  try {
    return await work(content);
  } finally {
    await content.close();
  }
}

/**
 * Opens a file to take new contents. It keeps its old blocks where it can, so that a full disk can still take the old
 * contents back. `truncate` then cuts off what is left of those.
 */
export async function openInPlace({ files, path }: Place, { attributes: { size } }: Content) {
  if (files.capabilities.randomAccess) {
    const file = await files.open(path, 'update', { expectedSize: size });
    const sizeNow = async () => (await unlessRefused(file.stat()))?.size;
    const truncate = async ({ size: end, writing }: Poured) => {
      await writing;
      if ((await sizeNow()) !== end) await file.setAttributes({ size: end });
    };
    const canEnd = await closingOnFailure(file, async () => {
      const old = await sizeNow();
      // Setting the size that it has changes nothing, and shows whether the server can shorten a file.
      return old !== undefined && (old <= (size ?? 0) || succeeds(file.setAttributes({ size: old })));
    });
    if (canEnd) return { file, truncate };
    await file.close();
  }
  return { file: await files.open(path, 'overwrite', { expectedSize: size }), truncate: async () => {} };
}

async function overwrite(place: Place, content: Content, pace: Pace): Promise<void> {
  const { files, path } = place;
  const { file, truncate } = await openInPlace(place, content);
  await closingOnFailure(file, async () => {
    const sent = await content.pour(files, file, pace);
    await truncate(sent);
    await insistOnWhole(files, path, await seal(files, path, file, sent, { flush: true }));
  });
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
      await closingOnFailure(file, async () => {
        const sent = await content.pour(keeper, file, how);
        await insistOnWhole(keeper, copy, await seal(keeper, copy, file, sent, { flush: true }));
      });
    });
  } catch (thrown) {
    if (await succeeds(removeIfThere(keeper, copy))) journal.clear(spare);
    throw thrown;
  }
  return spare;
}

/** Makes the recovery copy, and notes it in the journal. Resolves to false if the file may not be read. */
export async function keepOld(run: Run, place: Place, from: Origin): Promise<boolean> {
  // Where the new contents could be put beside the file, so can the old.
  const nearby = from.on === 'target';
  const spare = await copyAside(run, place, nearby, 'old').catch((thrown) => {
    if (isInterruption(thrown)) throw thrown;
    const { code, message, details } = HawserError.from(thrown);
    if (hasCode(thrown, 'permission-denied', 'unsupported') && details?.path === place.path) return undefined;
    const text = `${escapeForDisplay(place.path)} must be written in place, and no recovery copy could be made. ${message}`;
    throw new HawserError(code, text, { details });
  });
  if (!spare) return false;
  const entry: Rewrite = { kind: 'rewrite', path: place.path, copy: spare.path, local: !nearby, from };
  run.journal.set(entry);
  run.journal.clear(spare);
  return true;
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
      await withContent(copy, (old) => overwrite({ files, path: entry.path }, old, { window: keeper.window }));
    }
  } catch (thrown) {
    if (isLoss(thrown)) throw thrown;
    // The copy is the user's from here on: tidying must never remove it.
    keeper.journal.clear({ kind: 'temporary', path: entry.copy });
    keeper.journal.clear(entry);
    const { code, message } = HawserError.from(thrown);
    const where = `${escapeForDisplay(entry.copy)}${entry.local ? ' on this computer' : ''}`;
    throw new HawserError(
      code,
      `${message} ${escapeForDisplay(entry.path)} may be damaged; its old contents are in ${where}.`,
      {
        details: { recovery: entry.copy },
      },
    );
  }
  await dropCopy(keeper, files, entry);
}
