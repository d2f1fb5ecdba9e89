/**
 * Chooses how each local file system call is made. For a small file, Node's thread pool costs several times as much as
 * the call itself, so on a disk known to be local, calls are made synchronously ("direct") in short time slices.
 * Anything that may wait on a network uses the pool, because terminals share this thread.
 */
import fs from 'node:fs';
import { performance } from 'node:perf_hooks';
import { type ErrorCode, HawserError, systemCode } from '../../wire/errors.ts';
import { hasEscapedBytes, nameToBytes } from '../../wire/names.ts';
import { type Actor, type Attempt, fileError, outOfHandles } from '../file-errors.ts';

/** How long direct calls may block the event loop. */
const SLICE_MS = 4;
/** A direct call this slow means a busy or sleeping disk, so only the pool is used for the next `POOL_ONLY_MS`. */
const SLOW_CALL_MS = 30;
const POOL_ONLY_MS = 1000;
const MAX_REMEMBERED_FOLDERS = 4096;

/** statfs(2) types: ext4, XFS, Btrfs, ZFS, F2FS, bcachefs, tmpfs and overlayfs. */
const LINUX_LOCAL_DISKS = [0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0xf2f52010, 0xca451a4e, 0x01021994, 0x794c7630];

/** One system call in both of Node's forms: synchronous, and on the thread pool. */
export interface Call<Value> {
  direct(): Value;
  pooled(done: (error: Error | null, value?: Value) => void): void;
}

let sliceStart: number | undefined;
let poolOnlyUntil = 0;
/** Calls that are waiting for the next time slice, oldest first. */
const waiting: (() => void)[] = [];

const isPoolOnly = () => performance.now() < poolOnlyUntil;

function nextSlice(): void {
  sliceStart = undefined;
  while (waiting.length > 0 && (sliceHasRoom() || isPoolOnly())) waiting.shift()?.();
}

/** Whether a direct call may be made right now. */
export function sliceHasRoom(): boolean {
  const now = performance.now();
  if (now < poolOnlyUntil) return false;
  if (sliceStart === undefined) {
    sliceStart = now;
    setImmediate(nextSlice);
  }
  return now - sliceStart <= SLICE_MS;
}

/** Makes a direct call, which `sliceHasRoom` must have allowed. `explain` converts a failure to a `HawserError`. */
export function callNow<Value>(direct: () => Value, explain: (thrown: unknown) => HawserError): Promise<Value> {
  const start = performance.now();
  try {
    return Promise.resolve(direct());
  } catch (thrown) {
    return Promise.reject(explain(thrown));
  } finally {
    const end = performance.now();
    if (end - start > SLOW_CALL_MS) poolOnlyUntil = end + POOL_ONLY_MS;
  }
}

export function makeCall<Value>(
  call: Call<Value>,
  onLocalDisk: boolean,
  explain: (thrown: unknown) => HawserError,
): Promise<Value> {
  if (onLocalDisk && sliceHasRoom()) return callNow(call.direct, explain);
  return new Promise((resolve, reject) => {
    if (onLocalDisk && sliceStart !== undefined && !isPoolOnly()) {
      waiting.push(() => resolve(isPoolOnly() ? makeCall(call, false, explain) : callNow(call.direct, explain)));
    } else call.pooled((error, value) => (error ? reject(explain(error)) : resolve(value as Value)));
  });
}

export function systemPath(path: string): string | Buffer {
  return hasEscapedBytes(path) ? nameToBytes(path) : path;
}

/**
 * Caches which folders are on a local disk. On Windows none counts as local, since virus scanners make any call slow.
 */
export class LocalDisks {
  readonly #platform: NodeJS.Platform;
  readonly #folders = new Map<string, boolean>();

  constructor(platform: NodeJS.Platform) {
    this.#platform = platform;
  }

  /** The first call for a folder starts a probe, and the answer is false until that finishes. */
  isLocal(folder: string): boolean {
    const known = this.#folders.get(folder);
    if (known !== undefined || this.#platform === 'win32') return known ?? false;
    this.remember(folder, false);
    this.#probe(folder).then(
      (local) => this.remember(folder, local),
      () => this.#folders.delete(folder),
    );
    return false;
  }

  remember(folder: string, local: boolean): void {
    if (this.#folders.size >= MAX_REMEMBERED_FOLDERS) this.#folders.clear();
    this.#folders.set(folder, local);
  }

  async #probe(folder: string): Promise<boolean> {
    const { type } = await fs.promises.statfs(systemPath(folder));
    // Other systems number file system types as they load them, so compare with the start-up disk's type.
    return this.#platform === 'linux'
      ? LINUX_LOCAL_DISKS.includes(type)
      : type === (await fs.promises.statfs('/')).type;
  }
}

const CODES: Record<string, ErrorCode> = {
  ENOENT: 'not-found',
  EACCES: 'permission-denied',
  EPERM: 'permission-denied',
  EEXIST: 'already-exists',
  ENOTDIR: 'not-a-folder',
  EISDIR: 'is-a-folder',
  ENOTEMPTY: 'not-empty',
  ENOSPC: 'disk-full',
  EDQUOT: 'disk-full',
  // libuv has no name for EDQUOT, which is 122 on Linux and 69 on macOS.
  'Unknown system error -122': 'disk-full',
  'Unknown system error -69': 'disk-full',
  EROFS: 'read-only',
  ENAMETOOLONG: 'invalid-name',
  EILSEQ: 'invalid-name',
  ERR_INVALID_ARG_VALUE: 'invalid-name',
  ENOTSUP: 'unsupported',
  ENOSYS: 'unsupported',
  EXDEV: 'unsupported',
};

export function localError(thrown: unknown, attempt: Attempt, actor: Actor): HawserError {
  const name = systemCode(thrown);
  if (name === undefined || !(thrown instanceof Error) || thrown instanceof HawserError)
    return HawserError.from(thrown);
  // Node words these as "EIO: i/o error, read '/path'".
  const reason = name === 'EXDEV' ? 'they are on different disks' : (/^\w+: ([^,]+)/.exec(thrown.message)?.[1] ?? name);
  const error = fileError(CODES[name] ?? 'file-failure', attempt, actor, reason);
  return name === 'EMFILE' || name === 'ENFILE' ? outOfHandles(error.message, attempt.path) : error;
}
