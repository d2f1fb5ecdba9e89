/** Writing to what is not a regular file on this computer: a device, a FIFO, or this process's own output. */
import fs from 'node:fs';
import { promisify } from 'node:util';
import { Mutex, sleep } from '../../system/async.ts';
import { joinChunks } from '../../wire/byte-queue.ts';
import { systemCode } from '../../wire/errors.ts';
import type { Device } from '../file-system.ts';
import { systemPath } from './system-calls.ts';

/** How often a full pipe, or a FIFO that has no reader yet, is retried. A blocking call could not be cancelled. */
const RETRY_MS = 5;

/**
 * The descriptor that a path such as `/dev/stdout` refers to. Reopening it by path fails for a socket, and loses a
 * file's offset.
 */
export function ownDescriptor(path: string, platform: NodeJS.Platform): number | undefined {
  if (platform === 'win32') return undefined;
  const [, number] = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path) ?? [];
  return number === undefined ? { '/dev/stdout': 1, '/dev/stderr': 2 }[path] : Number(number);
}

/** `NUL` is the null device in every folder of Windows. */
export function isWindowsNull(path: string, platform: NodeJS.Platform): boolean {
  return platform === 'win32' && /(^|\\)nul\\?$/i.test(path);
}

async function retrying<Value>(call: () => Promise<Value>, code: string, signal: AbortSignal): Promise<Value> {
  for (;;) {
    try {
      return await call();
    } catch (thrown) {
      if (systemCode(thrown) !== code) throw thrown;
      await sleep(RETRY_MS, signal);
    }
  }
}

async function openByName(path: string, platform: NodeJS.Platform, signal: AbortSignal): Promise<number> {
  const { O_WRONLY, O_NONBLOCK = 0 } = fs.constants;
  if (isWindowsNull(path, platform)) return promisify(fs.open)('\\\\.\\nul', O_WRONLY);
  const open = () => promisify(fs.open)(systemPath(path), O_WRONLY | O_NONBLOCK);
  return (await fs.promises.stat(systemPath(path))).isFIFO() ? retrying(open, 'ENXIO', signal) : open();
}

/** `fail` converts a system error to a `HawserError` and throws it. */
export async function openLocalDevice(
  path: string,
  platform: NodeJS.Platform,
  signal: AbortSignal,
  fail: (thrown: unknown) => never,
): Promise<Device> {
  const own = ownDescriptor(path, platform);
  const fd = own ?? (await openByName(path, platform, signal).catch(fail));
  const writes = new Mutex();
  async function writeAll(bytes: Buffer): Promise<void> {
    for (let done = 0; done < bytes.length;) {
      const write = () => promisify(fs.write)(fd, bytes, done, bytes.length - done, null);
      done += (await retrying(write, 'EAGAIN', signal)).bytesWritten;
    }
  }
  return {
    write: (_position, chunks) => writes.runExclusive(() => writeAll(joinChunks(chunks))).catch(fail),
    close: () => writes.runExclusive(async () => (own === undefined ? promisify(fs.close)(fd) : undefined)).catch(fail),
  };
}
