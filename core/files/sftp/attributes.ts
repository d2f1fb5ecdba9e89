import type { SftpAttributes } from '../../sftp/attributes.ts';
import type { NameEntry } from '../../sftp/client.ts';
import { HawserError } from '../../wire/errors.ts';
import type { AttributeChanges, Attributes, Entry, FileKind } from '../file-system.ts';

const TYPE_BITS = 0o170000;
const KINDS = new Map<number, FileKind>([
  [0o100000, 'file'],
  [0o040000, 'folder'],
  [0o120000, 'link'],
]);
const KIND_LETTERS: Record<string, FileKind> = { '-': 'file', d: 'folder', l: 'link' };

/** The kind in an `st_mode`. Some servers send the permission bits alone. */
export function kindOfMode(mode: number): FileKind | undefined {
  return mode & TYPE_BITS ? (KINDS.get(mode & TYPE_BITS) ?? 'other') : undefined;
}

/** The inverse of `kindOfMode`. Any other kind is reported as a FIFO, so that no client reads it as a file. */
export function typeBitsOf(kind: FileKind | undefined): number {
  for (const [bits, each] of KINDS) if (each === kind) return bits;
  return kind ? 0o010000 : 0;
}

/** The kind in the first column of `ls -l`. */
export function kindOfLetter(letter: string): FileKind {
  return KIND_LETTERS[letter] ?? 'other';
}

/** Parses a printed time in seconds since 1970. More than twelve digits would overflow a Date. */
export function timeOfText(seconds = ''): number | undefined {
  return /^-?\d{1,12}$/.test(seconds) ? Number(seconds) * 1000 : undefined;
}

export function fromSftp({ size, owner, mode, times }: SftpAttributes): Attributes {
  return {
    kind: mode === undefined ? undefined : kindOfMode(mode),
    // Some servers say "unknown" with a size of -1.
    size: size !== undefined && size <= Number.MAX_SAFE_INTEGER ? size : undefined,
    mode: mode === undefined ? undefined : mode & 0o7777,
    uid: owner?.uid,
    gid: owner?.gid,
    modified: times && times.modified * 1000,
    accessed: times && times.accessed * 1000,
  };
}

/** Type and permissions, links, owner, group (which may hold spaces), size. */
const LONG_NAME = /^([-a-zA-Z])[-rwxsStT*]{9}\S? +(\d+|\?) +(\S+) +(\S+(?: [^\s\d]\S*){0,4}) +\d+ /;

/** Version 3 has the owner's name and the link count only in the `ls -l` line, which most servers format alike. */
export function entryFromSftp({ name, longName, attributes }: NameEntry): Entry {
  const entry: Entry = Object.assign(fromSftp(attributes), { name });
  const [, letter, links, owner, group] = LONG_NAME.exec(longName) ?? [];
  if (letter === undefined) return entry;
  entry.kind ??= kindOfLetter(letter);
  entry.hardLinks = Number(links) || undefined;
  entry.owner = owner;
  entry.group = group;
  return entry;
}

const seconds = (time: number) => Math.min(Math.max(Math.floor(time / 1000), 0), 0xffffffff);

/**
 * SFTP sets uid with gid, and access time with modification time. Returns whether `toSftp` needs the file's current
 * attributes to complete such a pair.
 */
export function hasIncompletePair({ uid, gid, accessed, modified }: AttributeChanges): boolean {
  return (uid === undefined) !== (gid === undefined) || (accessed !== undefined && modified === undefined);
}

/** A new owner clears the set-id bits, and OpenSSH applies the owner last, so such a mode needs a request of its own. */
export function ownerThenMode(changes: AttributeChanges): AttributeChanges[] {
  const { mode = 0, ...others } = changes;
  return mode & 0o6000 && (changes.uid ?? changes.gid) !== undefined ? [others, { mode }] : [changes];
}

export function toSftp(changes: AttributeChanges, present: Attributes = {}): SftpAttributes {
  const attributes: SftpAttributes = { size: changes.size, mode: changes.mode };
  if (changes.uid !== undefined || changes.gid !== undefined) {
    const { uid = present.uid, gid = present.gid } = changes;
    if (uid === undefined || gid === undefined) {
      throw new HawserError(
        'unsupported',
        'The server does not tell who owns its files, so give both owner and group.',
      );
    }
    attributes.owner = { uid, gid };
  }
  if (changes.accessed !== undefined || changes.modified !== undefined) {
    const { accessed = Date.now(), modified = present.modified ?? Date.now() } = changes;
    attributes.times = { accessed: seconds(accessed), modified: seconds(modified) };
  }
  return attributes;
}
