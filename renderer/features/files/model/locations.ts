/** A folder on a host, or on this computer if there is none. */
export interface FolderLocation {
  host?: string;
  path: string;
}

/** Whether `path` is `tree` or is inside it. Both POSIX and Windows paths work. */
export function isWithin(path: string, tree: string): boolean {
  if (!path.startsWith(tree)) return false;
  const separator = tree.startsWith('/') ? '/' : '\\';
  return path.length === tree.length || tree.endsWith(separator) || path[tree.length] === separator;
}

export function verbFor(from: string | undefined, to: string | undefined, move: boolean): string {
  if (move) return 'Move';
  if (from === undefined && to !== undefined) return 'Upload';
  return from !== undefined && to === undefined ? 'Download' : 'Copy';
}
