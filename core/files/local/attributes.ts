import { readFileSync, type Stats } from 'node:fs';
import type { Machine } from '../../system/machine.ts';
import type { AttributeChanges, Attributes, FileKind } from '../file-system.ts';

function namesIn(file: string): Map<number, string> {
  const names = new Map<number, string>();
  try {
    for (const [, name = '', id] of readFileSync(file, 'utf8').matchAll(/^([^#:\n]+):[^:\n]*:(\d+):/gm)) {
      if (!names.has(Number(id))) names.set(Number(id), name);
    }
  } catch {
    // Without the file, owners are shown by number.
  }
  return names;
}

function kindOf(stats: Stats): FileKind {
  if (stats.isFile()) return 'file';
  if (stats.isDirectory()) return 'folder';
  return stats.isSymbolicLink() ? 'link' : 'other';
}

/** Times are converted to floating point when written, and may be read back a microsecond short. */
const wholeMilliseconds = (time: number) => Math.floor(time + 0.002);

/** Returns the function that describes a local file. Names come from /etc/passwd and /etc/group, and the user's own. */
export function localDescriber(machine: Machine): (stats: Stats) => Attributes {
  let users: Map<number, string> | undefined;
  let groups: Map<number, string> | undefined;
  return (stats) => {
    const attributes: Attributes = {
      kind: kindOf(stats),
      size: stats.size,
      mode: stats.mode & 0o7777,
      modified: wholeMilliseconds(stats.mtimeMs),
      accessed: wholeMilliseconds(stats.atimeMs),
      hardLinks: stats.nlink,
    };
    if (machine.platform === 'win32') {
      // Windows has no mode bits. Node's substitutes would make uploads writable by all, and folders impossible to
      // enter.
      attributes.mode = attributes.kind === 'folder' ? 0o755 : stats.mode & 0o644;
      return attributes;
    }
    users ??= namesIn('/etc/passwd').set(machine.uid, machine.user);
    groups ??= namesIn('/etc/group');
    attributes.uid = stats.uid;
    attributes.gid = stats.gid;
    attributes.owner = users.get(stats.uid);
    attributes.group = groups.get(stats.gid);
    return attributes;
  };
}

/** The system calls that change a file, by path or by descriptor. */
interface AttributeCalls {
  truncate(size: number): Promise<void>;
  chown(uid: number, gid: number): Promise<void>;
  chmod(mode: number): Promise<void>;
  utimes(accessed: Date, modified: Date): Promise<void>;
  stat(): Promise<Stats>;
}

/** The order matters: truncating sets the time, and a new owner clears the set-user-id bit. */
export async function applyChanges(changes: AttributeChanges, file: AttributeCalls): Promise<void> {
  const { size, uid, gid, mode, accessed, modified } = changes;
  if (size !== undefined) await file.truncate(size);
  if (uid !== undefined || gid !== undefined) await file.chown(uid ?? -1, gid ?? -1);
  if (mode !== undefined) await file.chmod(mode);
  if (accessed === undefined && modified === undefined) return;
  await file.utimes(new Date(accessed ?? Date.now()), new Date(modified ?? (await file.stat()).mtimeMs));
}
