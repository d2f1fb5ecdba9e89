/** Telling a request that was refused from one that was never answered. */

import { hasCode } from '../wire/errors.ts';
import type { Attributes, FileSystem, OpenFile } from './file-system.ts';

export const isConnectionLoss = (thrown: unknown) => hasCode(thrown, 'connection-lost', 'closed');

/** Whether an error says nothing about the request that met it. No fallback may swallow these. */
export const isInterruption = (thrown: unknown) => isConnectionLoss(thrown) || hasCode(thrown, 'cancelled');

/** For a request that may be refused without harm. */
export async function unlessRefused<Value>(request: Promise<Value>): Promise<Value | undefined> {
  try {
    return await request;
  } catch (thrown) {
    if (isInterruption(thrown)) throw thrown;
    return undefined;
  }
}

export async function succeeds(request: Promise<unknown>): Promise<boolean> {
  return (await unlessRefused(request.then(() => true))) ?? false;
}

/** Undefined only where the path is known to be free. */
export async function lstatIfExists(files: FileSystem, path: string): Promise<Attributes | undefined> {
  try {
    return await files.lstat(path);
  } catch (thrown) {
    if (hasCode(thrown, 'not-found')) return undefined;
    throw thrown;
  }
}

/** False also where the server will not say. */
export async function isGone(files: FileSystem, path: string): Promise<boolean> {
  return (await unlessRefused(lstatIfExists(files, path).then((found) => !found))) ?? false;
}

/** False also where the server will not say. */
export function isThere(files: FileSystem, path: string): Promise<boolean> {
  return succeeds(files.lstat(path));
}

/** Runs `work`, which should end by sealing the file, and frees the handle if it fails first. */
export async function closingOnFailure<Value>(file: OpenFile, work: () => Promise<Value>): Promise<Value> {
  try {
    return await work();
  } catch (thrown) {
    await file.close().catch(() => {});
    throw thrown;
  }
}
