/** Resolves typed paths to folders, and describes folders for the file panes. */
import { followsWindowsRules, isOnDrive, isPlainName } from '../../../files/path-syntax.ts';
import type { Crumb, Folder } from './contract.ts';
import { fold } from './name-pattern.ts';
import type { OpenSite } from './sites.ts';

/** As many as fit in a list that is read at a glance. */
const MAX_COMPLETIONS = 50;
/** Completion runs on each keystroke, so it gives up on a huge folder rather than list it all. */
const MAX_COMPLETION_ENTRIES = 20_000;

function describeFolder({ files, home, names }: OpenSite, path: string): Folder {
  const { paths } = files;
  const crumbs: Crumb[] = [];
  for (let at = path; at !== crumbs[0]?.path; at = paths.parent(at)) {
    crumbs.unshift({ label: names.decode(paths.name(at)) || (paths.style === 'windows' ? 'Drives' : '/'), path: at });
  }
  return {
    path,
    text: names.decode(path),
    separator: paths.style === 'windows' ? '\\' : '/',
    prefix: paths.join(path, '\0').split('\0')[0] ?? '',
    crumbs,
    homeIndex: crumbs.findIndex((crumb) => crumb.path === home),
    canLink: files.capabilities.symbolicLinks,
  };
}

/** Accepts `~`, relative paths, and the quotes that Explorer's "Copy as path" adds. */
export function resolveTyped({ files: { paths }, home, names }: OpenSite, from: string, typed: string): string {
  const text = names.encode(typed.replace(/^"(.*)"$/s, '$1'));
  if (/^~($|[\\/])/.test(text)) return paths.resolve(home, `.${text.slice(1)}`);
  // From a Windows server's drive list, `/`, nothing shows that `D:\Data` is absolute, so resolve it against home.
  return paths.resolve(isOnDrive(home) && isOnDrive(`/${text}`) ? home : from, text);
}

/**
 * The folder that a request refers to, whether or not it exists. For a typed file path, its folder with that file
 * selected.
 */
export async function locate(site: OpenSite, request: { path?: string; typed?: string; orFromRoot?: boolean }) {
  const { files, home } = site;
  const { path = home, typed, orFromRoot } = request;
  if (!typed) return { folder: describeFolder(site, files.paths.resolve(home, path)) };
  const meanings = [path, ...(orFromRoot ? ['/'] : [])].map((from) => resolveTyped(site, from, typed));
  const found = await Promise.all(meanings.map((meant) => files.stat(meant).catch(() => undefined)));
  const index = Math.max(found.findIndex(Boolean), 0);
  const wanted = meanings[index] ?? path;
  if (found[index]?.kind !== 'file') return { folder: describeFolder(site, wanted) };
  return { folder: describeFolder(site, files.paths.parent(wanted)), select: wanted };
}

export async function complete(site: OpenSite, from: string, typed: string, signal: AbortSignal): Promise<string[]> {
  const { files, names } = site;
  // A backslash is a separator only on Windows, whether that is this computer or the server.
  const windows = followsWindowsRules(files.paths, site.home);
  const cut = Math.max(typed.lastIndexOf('/'), windows ? typed.lastIndexOf('\\') : -1) + 1;
  const [start, wanted] = [typed.slice(0, cut), fold(typed.slice(cut))];
  const folder = resolveTyped(site, from, start);
  const found: string[] = [];
  let seen = 0;
  for await (const batch of files.list(folder, signal)) {
    for (const { name, kind } of batch) {
      if (kind === 'file' || kind === 'other' || !isPlainName(name, files.paths)) continue;
      if (fold(names.decode(name)).startsWith(wanted) && (wanted || !name.startsWith('.'))) found.push(name);
    }
    seen += batch.length;
    if (seen >= MAX_COMPLETION_ENTRIES) break;
  }
  const separator = start.at(-1) ?? (files.paths.style === 'windows' ? '\\' : '/');
  const offered = found.sort(new Intl.Collator('en', { numeric: true }).compare).slice(0, MAX_COMPLETIONS);
  const kinds = await Promise.allSettled(offered.map((name) => files.stat(files.paths.join(folder, name))));
  return offered.flatMap((name, index) => {
    const result = kinds[index];
    return result?.status === 'fulfilled' && result.value.kind === 'folder'
      ? start + names.decode(name) + separator
      : [];
  });
}
