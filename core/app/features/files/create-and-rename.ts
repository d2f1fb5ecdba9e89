/** Creates and renames single entries. Nothing is replaced unless the caller asks for it. */

import { followsWindowsRules, isPlainName } from '../../../files/path-syntax.ts';
import { legalOnWindows } from '../../../files/windows-names.ts';
import { renameSafely } from '../../../history/gateway.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { OpenSite } from './sites.ts';

function pathOfTyped({ files: { paths }, names }: OpenSite, folder: string, typed: string): string {
  const refuse = (why: string) => new HawserError('invalid-name', why);
  if (typed.trim() === '') throw refuse('Type a name.');
  if (typed.includes('/')) throw refuse('A name cannot hold “/”.');
  if (!isPlainName(typed, paths)) throw refuse(`“${escapeForDisplay(typed)}” cannot be used as a name.`);
  if (followsWindowsRules(paths, folder) && legalOnWindows(typed) !== typed) {
    throw refuse(`Windows does not allow the name “${escapeForDisplay(typed)}”.`);
  }
  return paths.join(folder, names.encode(typed));
}

interface NewEntry {
  folder: string;
  kind: 'file' | 'folder' | 'link';
  typed: string;
  target?: string;
}

export async function createEntry(site: OpenSite, { folder, kind, typed, target }: NewEntry): Promise<string> {
  const { files, names } = site;
  const path = pathOfTyped(site, folder, typed);
  if (kind === 'folder') await files.makeFolder(path);
  else if (kind === 'file') await (await files.open(path, 'create')).close();
  else if (target) await files.makeLink(path, names.encode(target));
  else throw new HawserError('invalid-input', 'Type where the link should lead.');
  return path;
}

export async function renameEntry(site: OpenSite, from: string, typed: string, replace = false): Promise<string> {
  const { files, names } = site;
  if (typed === names.decode(files.paths.name(from))) return from;
  const to = pathOfTyped(site, files.paths.parent(from), typed);
  await renameSafely(files, from, to, { replace });
  return to;
}
