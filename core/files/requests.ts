/** Helpers for file system requests, which distinguish a request that was refused from one that was interrupted. */

import { hasCode } from '../wire/errors.ts';
import type { Attributes, FileSystem, OpenFile } from './file-system.ts';

export const isConnectionLoss = (thrown: unknown) => hasCode(thrown, 'connection-lost', 'closed');

/** True if the request was cut short, so the error says nothing about the file. Fallbacks must rethrow these. */
export const isInterruption = (thrown: unknown) => isConnectionLoss(thrown) || hasCode(thrown, 'cancelled');

/** Resolves to undefined if the request is refused. Interruptions are rethrown. */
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

/** Resolves to undefined only if the path is known not to exist. */
export async function lstatIfExists(files: FileSystem, path: string): Promise<Attributes | undefined> {
  try {
    return await files.lstat(path);
  } catch (thrown) {
    if (hasCode(thrown, 'not-found')) return undefined;
    throw thrown;
  }
}

/** True only if the server confirms that the path does not exist. */
export async function isGone(files: FileSystem, path: string): Promise<boolean> {
  return (await unlessRefused(lstatIfExists(files, path).then((found) => !found))) ?? false;
}

/** True only if the server confirms that the path exists. */
export function isThere(files: FileSystem, path: string): Promise<boolean> {
  return succeeds(files.lstat(path));
}

/** Opens a file for `work` to read. A failure to close it is ignored, since nothing can be lost. */
export async function reading<Value>(
  { files, path }: { files: FileSystem; path: string },
  work: (file: OpenFile) => Promise<Value>,
): Promise<Value> {
  const file = await files.open(path, 'read');
  try {
    return await work(file);
  } finally {
    await file.close().catch(() => {});
  }
}

export async function readStart(files: FileSystem, path: string, maxBytes: number): Promise<Buffer> {
  return Buffer.concat(await reading({ files, path }, (file) => file.read(0, maxBytes)));
}

export async function closingOnFailure<Value>(file: OpenFile, work: () => Promise<Value>): Promise<Value> {
  try {
    return await work();
  } catch (thrown) {
    await file.close().catch(() => {});
    throw thrown;
  }
}
