/** Changes to known_hosts files. Each leaves every other byte as it was. */

import { appendFile, mkdir, open, realpath, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { keyFileError } from '../keys/key-text.ts';
import { type PublicKey, plainKey, sameKey } from '../keys/public-key.ts';
import { formatPublicKey } from '../keys/public-key-file.ts';
import { writeAtomically } from '../system/atomic-write.ts';
import { withFileLock } from '../system/file-lock.ts';
import { isPlainPattern } from '../system/wildcards.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, systemCode } from '../wire/errors.ts';
import { hashName, isHashed, type KnownHostEntry, loadKnownHosts, type Marker, namesHost } from './known-hosts.ts';
import { encodeLike, hasEnding, readKnownHostsText, splitLines } from './known-hosts-text.ts';

export interface NewKnownHost {
  /** `knownHostsName`s, or patterns. */
  names: readonly string[];
  key: PublicKey;
  /** HashKnownHosts: one line for each name. */
  hashed?: boolean;
  marker?: Marker;
  comment?: string;
}

/** One changed line, as `restoreKnownHosts` needs it. */
export interface LineChange {
  file: string;
  index: number;
  before: string;
  /** Empty for a line that was removed. */
  after: string;
}

/** `ssh` takes no lock, so it may replace the file while we write ours. Then the edit is made again. */
const MAX_REWRITES = 5;

/**
 * Runs `task` under the file's lock. A device such as /dev/null, or a file in a read-only folder, is written without
 * one.
 */
async function write<Result>(file: string, task: (confirm: () => void) => Promise<Result>): Promise<Result> {
  let locked = false;
  try {
    if ((await stat(file).catch(() => undefined))?.isFile() === false) return await task(() => {});
    await mkdir(dirname(file), { recursive: true, mode: 0o700 });
    return await withFileLock(await realpath(file).catch(() => file), (confirm) => {
      locked = true;
      return task(confirm);
    }).catch((error) => {
      if (locked || !['EACCES', 'EPERM', 'EROFS'].includes(systemCode(error) ?? '')) throw error;
      return task(() => {});
    });
  } catch (error) {
    throw keyFileError(error, file, 'write');
  }
}

/** Half a line, left by a full disk, would spoil the next line that any program appends. */
async function appendWhole(file: string, bytes: Buffer): Promise<void> {
  const handle = await open(file, 'a', 0o600);
  try {
    const { size } = await handle.stat();
    await handle.writeFile(bytes).catch(async (error) => {
      await handle.truncate(size).catch(() => {});
      throw error;
    });
  } finally {
    await handle.close();
  }
}

/**
 * Appends, as OpenSSH does, so that writers in other processes lose nothing. Returns false if the entry exists already.
 */
export async function addKnownHost(file: string, addition: NewKnownHost): Promise<boolean> {
  const { names, hashed, marker, comment } = addition;
  const invalid = names.find((name) => !/^[^\s\p{Cc},#@][^\s\p{Cc},]*$/u.test(name));
  if (invalid !== undefined) {
    throw new HawserError(
      'invalid-input',
      `“${escapeForDisplay(invalid)}” cannot be a name in known_hosts. Nothing was added.`,
    );
  }
  const key = plainKey(addition.key);
  return write(file, async () => {
    const hosts = names.join(',');
    const arePatterns = !names.every(isPlainPattern);
    const isListed = async (name: string) => {
      const { entries } = await loadKnownHosts([file], arePatterns ? undefined : { name });
      const alike = entries.filter((entry) => entry.marker === marker && sameKey(entry.key, key));
      return alike.some((entry) => entry.hosts === hosts || namesHost(entry, name));
    };
    if ((await Promise.all(names.map(isListed))).every(Boolean)) return false;

    const text = await readKnownHostsText(file);
    const lines = (hashed ? names.map((name) => hashName(name)) : [hosts]).map(
      (field) => `${marker ? `@${marker} ` : ''}${field} ${formatPublicKey(key, comment)}${text.newline}`,
    );
    if (!hasEnding(text.contents || '\n')) lines.unshift(text.newline);
    await appendWhole(file, encodeLike(text, lines.join('')));
    return true;
  });
}

/** Removes these lines. With `name`, removes only that host from them: a line that covers others keeps those. */
export async function forgetKnownHosts(entries: readonly KnownHostEntry[], name?: string): Promise<LineChange[]> {
  const changes: LineChange[] = [];
  for (const file of new Set(entries.map((entry) => entry.file))) {
    const toRemove = new Map(entries.filter((entry) => entry.file === file).map((entry) => [entry.text, entry]));
    let made: LineChange[] = [];
    await rewrite(file, (lines) => {
      made = [];
      return lines.map((before, index) => {
        const entry = toRemove.get(before.trim());
        if (!entry) return before;
        const after = name === undefined ? '' : withoutName(before, entry, name);
        made.push({ file, index, before, after });
        return after;
      });
    });
    for (const change of made) changes.push(change);
  }
  return changes;
}

function withoutName(line: string, entry: KnownHostEntry, name: string): string {
  if (isHashed(entry)) return '';
  const others = entry.hosts.split(',').filter((pattern) => pattern.toLowerCase() !== name.toLowerCase());
  if (others.every((pattern) => pattern.startsWith('!'))) return '';
  if (namesHost({ ...entry, hosts: others.join(',') }, name)) others.push(`!${name}`);
  return line.replace(/^(\s*(?:@\S+\s+)?)\S+/, (_match, lead: string) => lead + others.join(','));
}

/** Undoes `forgetKnownHosts`, keeping whatever else has been written since. */
export async function restoreKnownHosts(changes: readonly LineChange[]): Promise<void> {
  for (const file of new Set(changes.map((change) => change.file))) {
    await rewrite(file, (lines, newline) => {
      for (const { index, before, after } of changes.filter((change) => change.file === file)) {
        const edited = after === '' ? -1 : lines.indexOf(after);
        if (edited >= 0) lines[edited] = before;
        else lines.splice(index, 0, before);
      }
      return lines.map((line, index) => (hasEnding(line) || index === lines.length - 1 ? line : line + newline));
    });
  }
}

type Edit = (lines: string[], newline: string) => string[];

function rewrite(file: string, edit: Edit): Promise<void> {
  return write(file, async (confirm) => {
    for (let tries = 0; tries < MAX_REWRITES; tries++) if (await tryRewrite(file, edit, confirm)) return;
    throw new HawserError(
      'file-failure',
      `Another program keeps changing ${escapeForDisplay(file)}, so it was left as it is.`,
    );
  });
}

/** False, with nothing written, if another program changed the file meanwhile. */
async function tryRewrite(file: string, edit: Edit, confirm: () => void): Promise<boolean> {
  const concurrentChange = new Error();
  // Opening it for writing makes the edit fail on a read-only file, which a rename could otherwise replace.
  const original = await open(file, 'r+');
  try {
    const before = await original.stat();
    const text = await readKnownHostsText(file);
    const edited = edit(splitLines(text, file), text.newline).join('');
    if (edited === text.contents) return true;
    // Windows does not replace a file that is open.
    if (process.platform === 'win32') await original.close();
    await writeAtomically(file, Buffer.concat([text.encoding.mark, encodeLike(text, edited)]), {
      async beforeReplace() {
        confirm();
        const now = await stat(file);
        if (now.ino !== before.ino || now.size !== text.size || now.mtimeMs !== before.mtimeMs) throw concurrentChange;
      },
    });
    // What another process appended at the last moment went to the old file.
    if (process.platform !== 'win32') await appendFile(file, (await original.readFile()).subarray(text.size));
    return true;
  } catch (error) {
    if (error === concurrentChange) return false;
    throw error;
  } finally {
    await original.close();
  }
}
