/**
 * Runs the key derivations that have no asynchronous API on worker threads. On the main thread they would block every
 * terminal and transfer, for as long as the key file's cost demands.
 */
import type { KeyObject } from 'node:crypto';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Semaphore } from '../system/async.ts';
import { HawserError } from '../wire/errors.ts';

export type Job =
  | { kind: 'bcrypt'; passphrase: Uint8Array; salt: Uint8Array; rounds: number; length: number }
  | { kind: 'pem'; passphrase: Uint8Array; pem: string };

/** Each thread has its own heap. This matches the size of Node's thread pool. */
const MAX_THREADS = 4;
const threads = new Semaphore(MAX_THREADS);

async function onThread<Result>(job: Job): Promise<Result | undefined> {
  const release = await threads.acquire();
  try {
    // The flags of a program that uses the library, such as --import and --input-type, are not meant for this script.
    const options = { workerData: job, execArgv: [], env: {} };
    const worker = new Worker(new URL('./derivation-worker.js', import.meta.url), options);
    const [result] = await once(worker, 'message');
    return result;
  } catch (cause) {
    const reason = HawserError.from(cause).message;
    throw new HawserError('internal', `The thread that derives a key from its passphrase failed: ${reason}`, { cause });
  } finally {
    release();
  }
}

/** OpenBSD's bcrypt_pbkdf. */
export async function bcryptPbkdf(passphrase: Buffer, salt: Buffer, rounds: number, length: number): Promise<Buffer> {
  const secret = await onThread<Uint8Array>({ kind: 'bcrypt', passphrase, salt, rounds, length });
  if (!secret) throw new RangeError('The salt is empty or too long');
  return Buffer.from(secret);
}

/** Undefined if decryption fails. */
export function decryptPem(pem: string, passphrase: Buffer): Promise<KeyObject | undefined> {
  return onThread({ kind: 'pem', passphrase, pem });
}
