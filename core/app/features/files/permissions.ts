/** Changes permissions and owners. Links are skipped, since changing one would change its target. */

import type { AttributeChanges, Attributes, FileSystem } from '../../../files/file-system.ts';
import { readStart } from '../../../files/requests.ts';
import { listAll, type TreeNode, walkTree } from '../../../files/walk-tree.ts';
import { forEachLimited } from '../../../system/async.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError, hasCode } from '../../../wire/errors.ts';
import type { AccessChange, TreeProgress } from './contract.ts';
import { TREES_AT_ONCE, type TreeCaller, trackTreeProgress } from './trees.ts';

/** Enough for tens of thousands of accounts. */
const MAX_ACCOUNT_FILE_BYTES = 2 * 1024 * 1024;
/** Ids are 32 bits, and the last value means "no change". */
const MAX_ID = 0xffff_fffe;
/** A disk that ignores changes ignores them all, so only the first few changes inside a tree are verified. */
const MAX_CONFIRMED_INSIDE = 20;

const ACCOUNTS = {
  owner: { file: '/etc/passwd', id: 'uid', noun: 'user' },
  group: { file: '/etc/group', id: 'gid', noun: 'group' },
} as const;

/**
 * SFTP takes only numeric ids. A name is looked up in the account file, then among the owners of neighbouring files.
 */
async function idOf(files: FileSystem, role: keyof typeof ACCOUNTS, name: string | undefined, near: string) {
  if (!name) return undefined;
  if (/^\d+$/.test(name) && Number(name) <= MAX_ID) return Number(name);
  const { file, id, noun } = ACCOUNTS[role];
  const accounts = await readStart(files, file, MAX_ACCOUNT_FILE_BYTES).then(String, () => '');
  const line = accounts.split('\n').find((each) => each.startsWith(`${name}:`));
  const number = line?.split(':')[2];
  if (number && /^\d+$/.test(number)) return Number(number);
  const nearby = await listAll(files, files.paths.parent(near)).catch(() => []);
  const found = nearby.find((entry) => entry[role] === name)?.[id];
  if (found !== undefined) return found;
  const message = `No ${noun} called “${escapeForDisplay(name)}” was found. Nothing was changed. Check the name, or give its number.`;
  throw new HawserError('invalid-input', message);
}

function newMode({ kind, mode, path }: TreeNode, { set, clear, enterable }: AccessChange): number | undefined {
  if ((set | clear) === 0) return undefined;
  if (mode === undefined && ((set | clear) & 0o777) !== 0o777) {
    throw new HawserError(
      'unsupported',
      `The server does not tell the permissions of ${escapeForDisplay(path)}. Set them all.`,
    );
  }
  const changed = ((mode ?? 0) & ~clear) | set;
  return enterable && kind === 'folder' ? changed | ((changed & 0o444) >> 2) : changed;
}

/** The set-id bits that the system clears when a file gets a new owner or group. */
const setIdBitsAtRisk = (mode: number) => mode & (mode & 0o010 ? 0o6000 : 0o4000);

/** Some servers and disks accept a change and ignore it, and Linux drops the set-group-id bit of a foreign group. */
async function confirmApplied(files: FileSystem, path: string, wanted: AttributeChanges): Promise<void> {
  const found: Attributes = await files.lstat(path).catch(() => ({}));
  const differs = (field: 'mode' | 'uid' | 'gid') =>
    wanted[field] !== undefined && found[field] !== undefined && wanted[field] !== found[field];
  if (!differs('mode') && !differs('uid') && !differs('gid')) return;
  const state = differs('mode') ? `the permissions ${found.mode?.toString(8)}` : `the owner ${found.uid}:${found.gid}`;
  const message = `${escapeForDisplay(path)} has ${state}: the change was accepted, but the server or the disk did not make all of it.`;
  throw new HawserError('unsupported', message);
}

export async function changeAccess(files: FileSystem, paths: string[], change: AccessChange, caller: TreeCaller) {
  const { progress, count, onError } = trackTreeProgress(caller);
  const { inside } = change;
  const uid = await idOf(files, 'owner', change.owner, paths[0] ?? '');
  const gid = await idOf(files, 'group', change.group, paths[0] ?? '');
  /** Folders that lose a permission which the walk may need. They are changed afterwards, the deepest first. */
  const closing: { node: TreeNode; mode: number }[] = [];

  let confirmed = 0;

  async function apply(node: TreeNode, changes: AttributeChanges, last: boolean): Promise<boolean> {
    try {
      if (Object.keys(changes).length > 0) {
        await files.setAttributes(node.path, changes);
        if (node.depth === 0 || confirmed++ < MAX_CONFIRMED_INSIDE) await confirmApplied(files, node.path, changes);
      }
      if (last) count(node);
      return true;
    } catch (error) {
      // A folder that is not ours may still hold files that are.
      if (!hasCode(error, 'permission-denied', 'unsupported')) throw error;
      onError(error);
      return false;
    }
  }

  async function enter(node: TreeNode): Promise<boolean> {
    const isFolder = node.kind === 'folder';
    if (node.kind === 'link' || inside === (isFolder ? 'files' : 'folders')) return true;
    const mode = newMode(node, change);
    const old = node.mode ?? 0;
    const closes = inside !== undefined && isFolder && mode !== undefined && (old & ~mode & 0o555) !== 0;
    if (closes) closing.push({ node, mode });
    const owners = { uid: uid ?? node.uid, gid: gid ?? node.gid };
    const reowned = owners.uid !== node.uid || owners.gid !== node.gid;
    const wanted = closes ? mode | old : (mode ?? old);
    const atRisk = reowned ? setIdBitsAtRisk(wanted) : 0;
    // The user saw the bits of the selected files only. A set-id program found inside must not silently gain the new
    // owner's rights.
    const cleared = node.depth === 0 || isFolder ? 0 : atRisk & ~change.set;
    const setsMode = (mode !== undefined && wanted !== node.mode) || atRisk !== 0;
    const applied = await apply(
      node,
      { ...(reowned && owners), ...(setsMode && { mode: wanted & ~cleared }) },
      !closes,
    );
    if (applied && cleared) progress.setIdCleared = (progress.setIdCleared ?? 0) + 1;
    return inside !== undefined;
  }

  try {
    await forEachLimited(paths, TREES_AT_ONCE, (path) =>
      walkTree(files, path, { enter, onError, signal: caller.signal }),
    );
  } finally {
    // This also runs after a cancel, or these folders would keep both the old permissions and the new.
    for (const { node, mode } of closing.reverse()) {
      await apply(node, { mode }, true).catch((error) => onError(HawserError.from(error)));
    }
  }
  return progress satisfies TreeProgress;
}
