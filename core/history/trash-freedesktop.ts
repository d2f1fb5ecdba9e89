/** The trash of Linux and BSD desktops: the FreeDesktop.org Trash specification, version 1.0. */
import { lstat, mkdir, realpath, rename, stat, unlink, writeFile } from 'node:fs/promises';
import { posix } from 'node:path';
import { systemPath } from '../files/local/system-calls.ts';
import type { Machine } from '../system/machine.ts';
import { HawserError, systemCode } from '../wire/errors.ts';
import { nameFromBytes, nameToBytes } from '../wire/names.ts';

const STICKY = 0o1000;
/** Leaves room in a 255-byte name for a number and `.trashinfo`. */
const MAX_NAME_BYTES = 230;

const deviceOf = async (path: string) => (await stat(systemPath(path))).dev;
const statsIfAny = (path: string) => lstat(systemPath(path)).catch(() => undefined);
const makePrivate = (path: string) => mkdir(systemPath(path), { recursive: true, mode: 0o700 });

/** The trash on the disk that holds `folder`. If `top` is set, the paths in its records are relative to that. */
async function trashFor(folder: string, { home, env, uid }: Machine): Promise<{ trash: string; top?: string }> {
  const device = await deviceOf(folder);
  const data = env.XDG_DATA_HOME?.startsWith('/') ? env.XDG_DATA_HOME : posix.join(home, '.local/share');
  const own = posix.join(data, 'Trash');
  await makePrivate(own);
  if ((await deviceOf(own)) === device) return { trash: own };

  let top = folder;
  while (top !== '/' && (await deviceOf(posix.dirname(top))) === device) top = posix.dirname(top);
  const shared = await statsIfAny(posix.join(top, '.Trash'));
  const trash = posix.join(top, shared?.isDirectory() && shared.mode & STICKY ? `.Trash/${uid}` : `.Trash-${uid}`);
  await makePrivate(trash).catch(() => {});
  // On a disk that others may write to, somebody else could have put a folder or a link of that name there.
  const made = await statsIfAny(trash);
  if (!made?.isDirectory() || made.uid !== uid) throw new HawserError('unsupported', 'Its disk has no trash.');
  return { trash, top };
}

function record(path: string): string {
  const escaped = nameToBytes(path)
    .toString('latin1')
    .replace(/[^\w/.~-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);
  const now = new Date();
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
  return `[Trash Info]\nPath=${escaped}\nDeletionDate=${local}\n`;
}

export async function moveToFreedesktopTrash(given: string, machine: Machine): Promise<void> {
  const folder = nameFromBytes(await realpath(systemPath(posix.dirname(given)), 'buffer'));
  const path = posix.join(folder, posix.basename(given));
  const { trash, top } = await trashFor(folder, machine);
  await Promise.all([makePrivate(`${trash}/files`), makePrivate(`${trash}/info`)]);
  const base = nameFromBytes(nameToBytes(posix.basename(path)).subarray(0, MAX_NAME_BYTES));
  for (let number = 1; ; number++) {
    const name = number === 1 ? base : `${base}.${number}`;
    if (await statsIfAny(`${trash}/files/${name}`)) continue;
    // Creating the record reserves the name.
    const info = systemPath(`${trash}/info/${name}.trashinfo`);
    try {
      await writeFile(info, record(top ? posix.relative(top, path) : path), { flag: 'wx', mode: 0o600 });
    } catch (error) {
      if (systemCode(error) === 'EEXIST') continue;
      throw error;
    }
    return rename(systemPath(path), systemPath(`${trash}/files/${name}`)).catch(async (error) => {
      await unlink(info);
      throw error;
    });
  }
}
