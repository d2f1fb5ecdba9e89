import { win32 } from 'node:path';
import type { PathSyntax } from './file-system.ts';

function withoutTrailingSlashes(path: string): string {
  let end = path.length;
  while (end > 1 && path[end - 1] === '/') end--;
  return path.slice(0, end);
}

/**
 * POSIX lets a system give its own meaning to exactly two leading slashes. z/OS uses them for data sets, and Cygwin for
 * shares.
 */
export const hasDoubleSlashRoot = (path: string) => /^\/\/[^/]/.test(path);

/** A Windows server's paths look like `/C:/Users`. */
export const isOnDrive = (path: string) => /^\/[a-z]:([\\/]|$)/i.test(path);

/** On a Windows server people type `D:\Data` for what the server calls `/D:/Data`. Elsewhere that is a legal name. */
function inServerSyntax(folder: string, path: string): string {
  if (!isOnDrive(folder)) return path;
  return path.replaceAll('\\', '/').replace(/^(?=[a-z]:(\/|$))/i, '/');
}

/**
 * For every remote path, and local ones outside Windows. Node's `path` would use this computer's rules and working
 * folder.
 */
export const posixPaths: PathSyntax = {
  style: 'posix',
  join: (folder, name) => (folder.endsWith('/') ? folder + name : `${folder}/${name}`),
  parent(path) {
    const trimmed = withoutTrailingSlashes(path);
    const end = trimmed.lastIndexOf('/');
    if (end === 1 && hasDoubleSlashRoot(trimmed)) return '//';
    return trimmed.slice(0, Math.max(end, 0)) || '/';
  },
  name(path) {
    const trimmed = withoutTrailingSlashes(path);
    return trimmed.slice(trimmed.lastIndexOf('/') + 1);
  },
  resolve(folder, typed) {
    const path = inServerSyntax(folder, typed);
    const names: string[] = [];
    for (const name of (path.startsWith('/') ? path : `${folder}/${path}`).split('/')) {
      if (name === '..') names.pop();
      else if (name !== '' && name !== '.') names.push(name);
    }
    return `/${names.join('/')}`;
  },
};

/** The folder above `C:\`, which lists the drives. Windows has no path for it. */
export const DRIVES_FOLDER = '\\';

const isWindowsRoot = (path: string) => win32.dirname(path) === path;

export const windowsPaths: PathSyntax = {
  style: 'windows',
  join(folder, name) {
    if (folder === DRIVES_FOLDER) return `${name}\\`;
    return folder.endsWith('\\') ? folder + name : `${folder}\\${name}`;
  },
  parent: (path) => (isWindowsRoot(path) ? DRIVES_FOLDER : win32.dirname(path)),
  name: (path) => (isWindowsRoot(path) ? path.replace(/\\$/, '') : win32.basename(path)),
  resolve(folder, path) {
    if (path === '\\' || path === '/') return DRIVES_FOLDER;
    // A bare drive would mean the process's current folder on it.
    const resolved = win32.resolve(folder, /^[a-z]:$/i.test(path) ? `${path}\\` : path);
    return folder === DRIVES_FOLDER && (path === '' || /^\.\.?$/.test(path)) ? DRIVES_FOLDER : resolved;
  },
};

/** Whether joining `name` to a folder names something directly inside it. A hostile listing's names may not. */
export function isPlainName(name: string, { style }: PathSyntax): boolean {
  return name !== '' && name !== '.' && name !== '..' && !(style === 'windows' ? /[\\/\0]/ : /[/\0]/).test(name);
}

export function followsWindowsRules({ style }: PathSyntax, folder: string): boolean {
  return style === 'windows' || isOnDrive(folder);
}

/** Folds case and Unicode normalisation, so that any two names that some disk treats as one give the same result. */
export function folded(name: string): string {
  return /^[ -~]*$/.test(name) ? name.toLowerCase() : name.normalize('NFD').toUpperCase().toLowerCase();
}
