/**
 * A lock shared between processes. Each contender puts a claim, an empty file named for its process, into a folder and
 * then lists the folder. It goes ahead only if there is no other live claim, so two contenders may both back off, but
 * never both proceed. A claim is removed by others only when its process has ended.
 *
 * The folders and the names of claims are those that Hawser 0.1 looks at, so the two exclude each other.
 */
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { HawserError, systemCode, tryOrUndefined } from '../wire/errors.ts';
import { Mutex, sleep, throwIfAborted } from './async.ts';
import { digest, FOREIGN_SILENCE_MS, isAlive, processAge, thisComputer, thisOwner } from './process-owner.ts';

/** A holder touches its claim this often, for contenders that cannot see its process. */
const HEARTBEAT_MS = 2000;
/** Ten missed heartbeats. Hawser 0.1 takes a file's lock after this long, whoever holds it. */
const STALE_MS = 20_000;
/** Longer than `STALE_MS`, so that an abandoned claim expires first. A save takes milliseconds. */
const WAIT_MS = 30_000;
const RETRY_MS = 15;

interface Lock {
  folder: string;
  /** Distinguishes this lock's claims from other files in the folder. If empty, the folder belongs to the lock. */
  prefix: string;
  /** How long a claim from another computer or container may go untouched before it counts as abandoned. */
  foreignStaleMs: number;
  waitMs: number;
  signal?: AbortSignal;
}

/** `confirm` fails if the claim has been removed. Call it just before the step that cannot be undone. */
type Task<Value> = (confirm: () => void) => Promise<Value>;

/** Runs `task` while no other process does so for the same file. Fails with `store` if the wait is too long. */
export function withFileLock<Value>(path: string, task: Task<Value>, waitMs = WAIT_MS): Promise<Value> {
  return withLock({ folder: `${path}.lock`, prefix: '', foreignStaleMs: STALE_MS, waitMs }, task);
}

/** For long work on something that is not a local file. It waits for `subject` until the signal aborts. */
export function withNamedLock<Value>(
  folder: string,
  subject: string,
  signal: AbortSignal,
  task: Task<Value>,
): Promise<Value> {
  const prefix = `lock.${digest(subject)}.`;
  return withLock({ folder, prefix, foreignStaleMs: FOREIGN_SILENCE_MS, waitMs: Infinity, signal }, task);
}

/** Contenders within this process queue here, or hundreds of them would keep forcing each other to back off. */
const queues = new Map<string, { mutex: Mutex; length: number }>();

async function withLock<Value>(lock: Lock, task: Task<Value>): Promise<Value> {
  const key = join(lock.folder, lock.prefix);
  const queue = queues.get(key) ?? { mutex: new Mutex(), length: 0 };
  queues.set(key, queue);
  queue.length++;
  try {
    return await queue.mutex.runExclusive(() => hold(lock, task));
  } finally {
    if (--queue.length === 0) queues.delete(key);
  }
}

async function hold<Value>(lock: Lock, task: Task<Value>): Promise<Value> {
  const name = `${lock.prefix}${thisOwner()}.${randomBytes(6).toString('hex')}.${pidNamespace()}`;
  const claim = join(lock.folder, name);
  const touch = () =>
    tryOrUndefined(() => {
      fs.utimesSync(claim, new Date(), new Date());
      return true;
    });
  let heartbeat: NodeJS.Timeout | undefined;
  try {
    await acquire(lock, name);
    heartbeat = setInterval(touch, HEARTBEAT_MS).unref();
    return await task(() => {
      if (touch() || fs.existsSync(claim)) return;
      throw new HawserError('store', 'The save took so long that another program took its turn. Try again.');
    });
  } finally {
    clearInterval(heartbeat);
    tryOrUndefined(() => fs.unlinkSync(claim));
    if (lock.prefix === '') tryOrUndefined(() => fs.rmdirSync(lock.folder));
  }
}

async function acquire(lock: Lock, name: string): Promise<void> {
  const { folder, prefix, signal } = lock;
  const deadline = performance.now() + lock.waitMs;
  const nextAgeCheck = new Map<string, number>();
  for (;;) {
    throwIfAborted(signal);
    const contenders = claimAndList(folder, name)?.filter((other) => other !== name && other.startsWith(prefix));
    if (contenders?.length === 0) return;
    fs.rmSync(join(folder, name), { force: true });
    let holder: string | undefined;
    for (const contender of contenders ?? []) {
      if (await isLive(lock, contender, nextAgeCheck)) holder = contender;
      else fs.rmSync(join(folder, contender), { force: true });
    }
    if (performance.now() > deadline && (holder !== undefined || !contenders)) {
      const pid = /^\d+/.exec(holder ?? '')?.[0];
      throw new HawserError(
        'store',
        `Another program${pid ? ` (process ${pid})` : ''} keeps ${folder} locked. Let it finish or end it, and try again.`,
      );
    }
    await sleep(RETRY_MS * (1 + Math.random()), signal);
  }
}

/** Undefined if the previous holder removed the folder meanwhile. */
function claimAndList(folder: string, name: string): string[] | undefined {
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    fs.writeFileSync(join(folder, name), '');
    return fs.readdirSync(folder);
  } catch (error) {
    // Windows says EPERM of a folder that is being removed.
    const code = systemCode(error);
    if (code === 'ENOENT' || (code === 'EPERM' && process.platform === 'win32')) return undefined;
    throw error;
  }
}

async function isLive(lock: Lock, name: string, nextAgeCheck: Map<string, number>): Promise<boolean> {
  const claim = join(lock.folder, name);
  const touched = fs.statSync(claim, { throwIfNoEntry: false })?.mtimeMs;
  // A contender that backed off may claim again under this name at any moment, so it must not be removed.
  if (touched === undefined) return true;
  const age = Date.now() - touched;
  const owner = localOwner(name.slice(lock.prefix.length));
  if (!owner) return Math.abs(age) < lock.foreignStaleMs;
  if (!isAlive(`${owner.pid}-${owner.start}-${thisComputer()}`, claim)) return !fs.existsSync(claim);
  if (owner.start !== '0' || age < STALE_MS || performance.now() < (nextAgeCheck.get(name) ?? 0)) return true;
  // Without a start time in the name, the id may have passed to another process. That one is younger than the claim.
  nextAgeCheck.set(name, performance.now() + STALE_MS);
  return ((await processAge(owner.pid)) ?? Infinity) * 1000 > age - HEARTBEAT_MS;
}

/** The process that made a claim, if it is one that can be seen from here. `start` is `0` if not known. */
function localOwner(name: string): { pid: number; start: string } | undefined {
  const [, pid, start = '0', rest = ''] = /^(\d+)-(\w+)-(.*)$/.exec(name) ?? [];
  // Hawser 0.1 names its claim on a file PID-NONCE-HOSTNAME.
  if (rest === encodeURIComponent(hostname())) return { pid: Number(pid), start: '0' };
  const [computer, , namespace = pidNamespace()] = rest.split('.');
  return computer === thisComputer() && namespace === pidNamespace() ? { pid: Number(pid), start } : undefined;
}

/** Containers may share a host name and a folder, and yet not see each other's processes. */
function pidNamespace(): string {
  return tryOrUndefined(() => fs.readlinkSync('/proc/self/ns/pid').replace(/\D/g, '')) ?? '0';
}
