/**
 * What the commit strategies share for recovering a file that was being written under its real name. Anybody may have
 * written it since, so it is undone only if its bytes show that it holds only the interrupted run's work.
 */

import type { Attributes, FileSystem } from '../../files/file-system.ts';
import { isInterruption, succeeds } from '../../files/requests.ts';
import { renameOwnFile } from '../../history/gateway.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import { sideName } from '../plan/target-names.ts';
import type { RecoveryContext, RecoveryWarning } from '../write/commit-strategy.ts';
import type { FileRef } from '../write/compare.ts';
import { copyAside } from '../write/recovery-copy.ts';
import type { Origin } from './journal.ts';

/** The file from which an interrupted write took its bytes, if that file system is open. */
export function originFile(
  { localFiles, sourceFiles }: RecoveryContext,
  target: FileSystem,
  origin: Origin | undefined,
): FileRef | undefined {
  const files = origin && { home: localFiles, target, source: sourceFiles }[origin.on];
  return origin && files && { files, path: origin.path };
}

/** Leaves the file as it is, and tells the user where its recovery copy is. */
export async function keepVersions(
  context: RecoveryContext,
  file: FileRef,
  found: Attributes | undefined,
  old?: { copy: string; local?: boolean },
): Promise<RecoveryWarning> {
  const nearby = old !== undefined && !old.local;
  const where = (path: string) => `${escapeForDisplay(path)}${nearby ? '' : ' on this computer'}`;
  const name = escapeForDisplay(file.path);
  const sentences = [`${name} may be half written, or may have been changed since the transfer was interrupted.`];
  let unprotected = false;
  if (context.resuming && found && (found.kind ?? 'file') === 'file') {
    try {
      const spare = await copyAside(context, file, nearby, 'found');
      context.journal.clear(spare);
      sentences.push(`What it held is kept as ${where(spare.path)}.`);
    } catch (thrown) {
      if (isInterruption(thrown)) throw thrown;
      unprotected = true;
      sentences.push(`It is untouched, and no copy of it could be made. ${HawserError.from(thrown).message}`);
    }
  } else sentences.push('It was left as it is.');
  if (old) {
    context.journal.clear({ kind: 'temporary', path: old.copy });
    const path = nearby ? await unhide(context, file, old.copy) : old.copy;
    sentences.push(`Its contents from before the transfer are in ${where(path)}.`);
  }
  return { message: sentences.join(' '), unprotected };
}

async function unhide({ journal }: RecoveryContext, { files, path }: FileRef, copy: string): Promise<string> {
  const { paths } = files;
  const shown = paths.join(paths.parent(copy), sideName(paths.name(path), journal.token, 'old').slice(1));
  return (await succeeds(renameOwnFile(files, copy, shown))) ? shown : copy;
}
