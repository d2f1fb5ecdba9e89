/** The recovery copy from which a file that is written in place can be restored. */

import type { FileSystem } from '../../files/file-system.ts';
import { closingOnFailure, isConnectionLoss, isInterruption, lstatIfExists, succeeds } from '../../files/requests.ts';
import { legalOnWindows } from '../../files/windows-names.ts';
import { openInPlace, removeOwnFile } from '../../history/gateway.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import { type Role, sideName } from '../plan/target-names.ts';
import type { Entry, EntryOf, Origin } from '../recovery/journal.ts';
import type { TransferRun } from '../transfer-run.ts';
import type { FileRef } from './compare.ts';
import type { FlowControl } from './copy-bytes.ts';
import { assertComplete, finalize } from './finalize.ts';
import { type Content, openOwnContent } from './source-content.ts';

type Rewrite = EntryOf<'rewrite'>;
export type RecoveryCopyContext = Pick<TransferRun, 'journal' | 'localFiles' | 'window'>;

async function withContent<Value>(
  { files, path }: FileRef,
  work: (content: Content) => Promise<Value>,
): Promise<Value> {
  const content = await openOwnContent(files, path, await files.stat(path));
  try {
    return await work(content);
  } finally {
    await content.close();
  }
}

async function overwrite(location: FileRef, content: Content, flow: FlowControl): Promise<void> {
  const { files, path } = location;
  const { file, truncate } = await openInPlace(files, path, content.attributes.size);
  await closingOnFailure(file, async () => {
    const sent = await content.writeTo(files, file, flow);
    await truncate(sent);
    await assertComplete(files, path, await finalize(files, path, file, sent, { flush: true }));
  });
}

/**
 * Copies a file to its own folder (`nearby`) or to this computer. Recovery removes the copy unless its journal entry is
 * cleared.
 */
export async function copyAside(
  context: RecoveryCopyContext & FlowControl,
  { files, path }: FileRef,
  nearby: boolean,
  role: Role,
) {
  const { journal, localFiles } = context;
  const hidden = sideName(files.paths.name(path), journal.token, role);
  const copy = nearby
    ? files.paths.join(files.paths.parent(path), role === 'found' ? hidden.slice(1) : hidden)
    : localFiles.paths.join(journal.folder, legalOnWindows(hidden.slice(1)));
  const storage = nearby ? files : localFiles;
  const spare: Entry = { kind: 'temporary', path: copy, local: !nearby };
  journal.set(spare);
  try {
    await withContent({ files, path }, async (content) => {
      const file = await storage.open(copy, 'create', { permissions: 0o600, expectedSize: content.attributes.size });
      await closingOnFailure(file, async () => {
        const sent = await content.writeTo(storage, file, context);
        await assertComplete(storage, copy, await finalize(storage, copy, file, sent, { flush: true }));
      });
    });
  } catch (thrown) {
    if (await succeeds(removeOwnFile(storage, copy))) journal.clear(spare);
    throw thrown;
  }
  return spare;
}

/** Makes the recovery copy, and records it in the journal. Resolves to false if the file may not be read. */
export async function makeRecoveryCopy(run: TransferRun, location: FileRef, from: Origin): Promise<boolean> {
  // If the new contents could be stored beside the file, the old contents can be too.
  const nearby = from.on === 'target';
  const spare = await copyAside(run, location, nearby, 'old').catch((thrown) => {
    if (isInterruption(thrown)) throw thrown;
    const { code, message, details } = HawserError.from(thrown);
    if (hasCode(thrown, 'permission-denied', 'unsupported') && details?.path === location.path) return undefined;
    const text = `${escapeForDisplay(location.path)} must be written in place, and no recovery copy could be made. ${message}`;
    throw new HawserError(code, text, { details });
  });
  if (!spare) return false;
  const entry: Rewrite = { kind: 'rewrite', path: location.path, copy: spare.path, local: !nearby, from };
  run.journal.set(entry);
  run.journal.clear(spare);
  return true;
}

export async function removeRecoveryCopy(
  { journal, localFiles }: RecoveryCopyContext,
  files: FileSystem,
  entry: Rewrite,
): Promise<void> {
  const spare: Entry = { kind: 'temporary', path: entry.copy, local: entry.local };
  journal.set(spare);
  journal.clear(entry);
  // A copy that cannot be removed now keeps its journal entry, and is removed at the end of the job.
  await removeOwnFile(entry.local ? localFiles : files, entry.copy).then(
    () => journal.clear(spare),
    () => {},
  );
}

/** Restores the old contents. It takes no signal, because it also runs after a write has been cancelled. */
export async function restore(context: RecoveryCopyContext, files: FileSystem, entry: Rewrite): Promise<void> {
  const copy = { files: entry.local ? context.localFiles : files, path: entry.copy };
  try {
    if (await lstatIfExists(copy.files, copy.path)) {
      await withContent(copy, (old) => overwrite({ files, path: entry.path }, old, { window: context.window }));
    }
  } catch (thrown) {
    if (isConnectionLoss(thrown)) throw thrown;
    // The copy now belongs to the user, so recovery must never remove it.
    context.journal.clear({ kind: 'temporary', path: entry.copy });
    context.journal.clear(entry);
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
  await removeRecoveryCopy(context, files, entry);
}
