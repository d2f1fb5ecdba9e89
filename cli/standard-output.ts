/** Makes a failed write to standard output or standard error show in the exit status, for every command. */
import { closeSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { systemReason } from '../core/system/system-reason.ts';
import { systemCode } from '../core/wire/errors.ts';
import { printWarning } from './messages.ts';

/** What a shell reports for a program that SIGPIPE ended. */
const CLOSED_PIPE_STATUS = 141;
const CLOSED_PIPE_CODES = ['EPIPE', 'ECONNRESET', 'EOF'];

/** Set once output has failed. It replaces whatever status the command ends with. */
let failureStatus: number | undefined;
let errorOutputLost = false;
const failureListeners = new Set<() => void>();

/**
 * By default the process exits as soon as its output fails. A command that must clean up first registers `stop` here,
 * and must end when it is called. Returns an unsubscribe function.
 */
export function onOutputFailure(stop: () => void): () => void {
  failureListeners.add(stop);
  return () => {
    failureListeners.delete(stop);
  };
}

/** Call it before anything is written. */
export function checkStandardOutput(): void {
  const { stdout, stderr } = process;
  let written = false;
  writeInFull(stdout, (error) => {
    written = true;
    if (error) fail(error);
  });
  // A failure to write to standard error does not stop the command.
  writeInFull(stderr, (error) => {
    errorOutputLost ||= error !== undefined;
  });
  for (const stream of [stdout, stderr]) stream.on('error', fail);
  process.on('exit', (status) => {
    // A network disk may report a failed write only when the file is closed.
    const late = written ? errorOf(() => closeSync(stdout.fd)) : undefined;
    if (late) record(late);
    process.exitCode = failureStatus ?? (status === 0 && errorOutputLost ? 1 : status);
  });
}

function record(error: unknown): void {
  if (failureStatus !== undefined) return;
  failureStatus = CLOSED_PIPE_CODES.includes(systemCode(error) ?? '') ? CLOSED_PIPE_STATUS : 1;
  if (failureStatus === 1)
    printWarning(`The output is incomplete, because it could not be written: ${systemReason(error)}.`);
}

function fail(error: unknown): void {
  if (failureStatus !== undefined) return;
  record(error);
  if (failureListeners.size === 0) process.exit();
  for (const stop of failureListeners) stop();
}

/**
 * Makes writes to a file complete. Node ignores a short write to a file, and discards writes to a block device. Pipes
 * and terminals need no fix.
 */
function writeInFull(stream: NodeJS.WriteStream & { fd: number }, onWritten: (error: unknown) => void): void {
  const { fd } = stream;
  if ((stream as object) instanceof Socket) return;
  let failed = false;
  stream._write = (chunk: Buffer, _encoding, done) => {
    // Nothing is written after a failure, so that the file has no gap.
    if (!failed) {
      const error = errorOf(() => {
        for (let offset = 0; offset < chunk.length;) offset += writeSync(fd, chunk, offset);
      });
      failed = error !== undefined;
      onWritten(error);
    }
    done();
  };
}

function errorOf(action: () => void): unknown {
  try {
    action();
    return undefined;
  } catch (error) {
    return error;
  }
}
