/** The names that a transfer generates: temporary names, and numbered names for "keep both". */
import type { PathSyntax } from '../../files/file-system.ts';

/**
 * How much of the real name a temporary name keeps. At four bytes a character, it fits eCryptfs's limit of 143 bytes.
 */
const KEPT_CHARACTERS = 26;
/** The longest name that common file systems allow. */
const MAX_NAME_BYTES = 255;
const TEMPORARY = /^\..*\.([0-9a-f]{10})-[0-9a-z]+\.hawser-part$/s;

/** `part`: unfinished new contents. `old`: the previous contents. `found`: what recovery found under the real name. */
export type Role = 'part' | 'old' | 'found';

let made = 0;

/** A unique hidden name for a temporary file that belongs to `name`. */
export function sideName(name: string, token: string, role: Role): string {
  const start = name.length <= KEPT_CHARACTERS ? name : [...name].slice(0, KEPT_CHARACTERS).join('');
  return `.${start}.${token}-${(made++).toString(36)}.hawser-${role}`;
}

export function beside(paths: PathSyntax, path: string, token: string, role: Role): string {
  return paths.join(paths.parent(path), sideName(paths.name(path), token, role));
}

/** The token of the run that created a temporary file. */
export function tokenIn(name: string): string | undefined {
  return TEMPORARY.exec(name)?.[1];
}

/** `report.pdf` becomes `report (2).pdf`, and `site.tar.gz` becomes `site (2).tar.gz`. */
export function numbered(name: string, number: number, isFolder: boolean): string {
  const extension = isFolder ? '' : (/(?<=.)(\.tar)?\.[^. ]{1,10}$/s.exec(name)?.[0] ?? '');
  const suffix = ` (${number})${extension}`;
  const stem = [...name.slice(0, name.length - extension.length).replace(/ \(\d{1,3}\)$/, '')];
  stem.splice(MAX_NAME_BYTES);
  while (Buffer.byteLength(stem.join('') + suffix) > MAX_NAME_BYTES) stem.pop();
  return stem.join('') + suffix;
}
