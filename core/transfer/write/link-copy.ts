import type { FileSystem } from '../../files/file-system.ts';
import { isConnectionLoss, unlessRefused } from '../../files/requests.ts';
import { recreateLink, removeOwnFile } from '../../history/gateway.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Sides } from '../endpoints.ts';
import { rethrowAsSourceError, Skip, sameFile } from '../item-errors.ts';
import type { Item, TransferRun } from '../transfer-run.ts';
import { replaceFile } from './replace.ts';
import { TemporaryFile } from './temporary-file.ts';

async function makeLink(run: TransferRun, files: FileSystem, item: Item, path: string, text: string): Promise<void> {
  const spares: TemporaryFile[] = [];
  const spare = () => {
    if (run.temporaryNames.unusable) throw new HawserError('unsupported', 'It cannot be made safely on this server.');
    const temporary = TemporaryFile.reserve(run, files, item);
    spares.push(temporary);
    return temporary.path;
  };
  // After a failure the spare names stay in the journal, and recovery removes them.
  await files.makeLink(path, text, spare);
  for (const temporary of spares) temporary.forget();
}

/** Copies a link as a link. It may be called again after a lost connection. */
export async function copyLink(run: TransferRun, { source, target }: Sides, item: Item): Promise<void> {
  const { from, to, existing } = item;
  if (!target.capabilities.symbolicLinks)
    throw new Skip(`${escapeForDisplay(from)} is a link, and the target has none.`);
  const text = await source.readLink(from).catch(rethrowAsSourceError);
  const isThere = async () => (await unlessRefused(target.readLink(to))) === text;
  if (!existing) {
    return makeLink(run, target, item, to, text).catch(async (thrown) => {
      if (hasCode(thrown, 'unsupported')) throw new Skip(`${escapeForDisplay(from)} is a link. ${thrown.message}`);
      if (isConnectionLoss(thrown) || !(await isThere())) throw thrown;
    });
  }
  if (existing.kind === 'link' && (await isThere())) return;
  if (target.paths.resolve(target.paths.parent(to), text) === to) throw sameFile(item);
  if (run.temporaryNames.unusable) {
    if (existing.kind !== 'link')
      throw new Skip(`${escapeForDisplay(from)} is a link, and cannot safely replace a file on this server.`);
    return recreateLink(target, to, text);
  }
  const temporary = TemporaryFile.reserve(run, target, item);
  try {
    await makeLink(run, target, item, temporary.path, text);
    await replaceFile(run.journal, target, temporary.path, to).catch(async (thrown) => {
      // Some servers cannot rename a link. Creating one has just succeeded, so recreate it instead.
      if (!hasCode(thrown, 'unsupported') || existing.kind !== 'link') throw thrown;
      await recreateLink(target, to, text);
      await removeOwnFile(target, temporary.path, { mustExist: true });
    });
    temporary.forget();
  } catch (thrown) {
    await temporary.remove(target);
    throw thrown;
  }
}
