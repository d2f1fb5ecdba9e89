import { randomBytes } from 'node:crypto';
import { mkdir, readdir, rename, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { sleep } from '../system/async.ts';
import { isRunning } from '../system/is-running.ts';
import { HawserError, systemCode } from '../wire/errors.ts';

/** A save takes milliseconds. A lock this old belongs to a process that hangs, or whose id has been reused. */
export const STALE_MS = 20_000;
/** Long enough to outlast a stale lock. */
const WAIT_MS = 30_000;
const RETRY_MS = 15;

/**
 * Runs `task` while no other process does so for the same path. `confirm` fails if the lock was taken for stale.
 *
 * The lock is a folder that holds one file, named for its owner, and is renamed into place whole. A dead owner's file
 * is removed by that name, so two processes that both find it cannot remove each other's lock.
 */
export async function withFileLock<Value>(
  path: string,
  task: (confirm: () => Promise<void>) => Promise<Value>,
): Promise<Value> {
  const lock = `${path}.lock`;
  const nonce = randomBytes(6).toString('hex');
  const owner = `${process.pid}-${nonce}-${thisHost()}`;
  const deadline = Date.now() + WAIT_MS;
  while (!(await tryLock(lock, `${path}.${nonce}.tmp`, owner))) {
    if (Date.now() > deadline) throw new HawserError('store', `Another program keeps ${lock} locked.`);
    await clearIfStale(lock);
    await sleep(Math.random() * RETRY_MS);
  }
  try {
    return await task(async () => {
      await stat(join(lock, owner)).catch(() => {
        throw new HawserError('store', 'The save took so long that another program took its turn.');
      });
    });
  } finally {
    await rm(join(lock, owner), { force: true });
    await rmdir(lock).catch(() => {});
  }
}

function thisHost(): string {
  return encodeURIComponent(hostname());
}

async function tryLock(lock: string, draft: string, owner: string): Promise<boolean> {
  await mkdir(draft);
  try {
    await writeFile(join(draft, owner), '');
    await rename(draft, lock);
    return true;
  } catch (error) {
    await rm(draft, { recursive: true, force: true });
    // Windows says EPERM where the others say that the folder is in the way.
    if (['ENOTEMPTY', 'EEXIST', 'EPERM'].includes(systemCode(error) ?? '')) return false;
    throw error;
  }
}

async function clearIfStale(lock: string): Promise<void> {
  for (const owner of await readdir(lock).catch(() => [])) {
    const [, pid, host] = /^(\d+)-\w+-(.*)$/.exec(owner) ?? [];
    const since = (await stat(join(lock, owner)).catch(() => undefined))?.mtimeMs ?? 0;
    const died = host === thisHost() && !isRunning(Number(pid));
    if (died || Math.abs(Date.now() - since) > STALE_MS) await rm(join(lock, owner), { force: true });
  }
  await rmdir(lock).catch(() => {});
}
