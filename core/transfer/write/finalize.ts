import type { AttributeChanges, Attributes, FileSystem, OpenFile } from '../../files/file-system.ts';
import { isInterruption, succeeds, unlessRefused } from '../../files/requests.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Item, TransferRun } from '../transfer-run.ts';
import type { SendResult } from './source-content.ts';

export interface FinalizeOptions {
  changes?: AttributeChanges;
  flush?: boolean;
}

export interface Finalized extends Pick<SendResult, 'size' | 'resized'> {
  /** Undefined if the file could not be inspected. */
  attributes?: Attributes;
  changesRefused: boolean;
  /** The flush failed without a specific reason. The disk may have lost the data, or may not support flushing. */
  flushFailure?: unknown;
}

/**
 * Finishes writing a file. The last write, the attributes, the flush, the size check and the close are pipelined, so
 * they cost one round trip. The handle is always closed. A size that is too small is left for the caller to judge,
 * since some servers report it late.
 */
export async function finalize(
  files: FileSystem,
  path: string,
  file: OpenFile,
  { size, writing, resized }: SendResult,
  { changes, flush }: FinalizeOptions,
): Promise<Finalized> {
  const changing = changes && file.setAttributes(changes);
  const flushing = flush && files.capabilities.flush ? file.flush() : undefined;
  const describing = file.stat();
  const closing = file.close();
  let attributes: Attributes | undefined;
  let changesRefused = false;
  let flushFailure: unknown;
  try {
    const rest = changing || flushing ? Promise.all([writing, changing, flushing]) : writing;
    attributes = (await Promise.all([describing, closing, rest]))[0];
  } catch {
    ({ attributes, changesRefused, flushFailure } = await classifyFailures(
      writing,
      changing,
      flushing,
      describing,
      closing,
    ));
  }
  // A storage gateway knows the size only once the file is closed.
  if (attributes?.size !== size) attributes = (await unlessRefused(files.stat(path))) ?? attributes;
  if (attributes?.size === undefined) attributes = undefined;
  else if (attributes.size > size) throw wrongSize(path, attributes.size, size);
  return { size, resized, attributes, changesRefused, flushFailure };
}

export function wrongSize(path: string, found: number, written: number): HawserError {
  const counts = `${found.toLocaleString('en')} bytes where ${written.toLocaleString('en')} were written`;
  return new HawserError('file-failure', `${escapeForDisplay(path)} holds ${counts}.`);
}

/** Fails if the size is wrong or the flush lost data. For a file that cannot be compared with its source. */
export async function assertComplete(files: FileSystem, path: string, finalized: Finalized): Promise<void> {
  const { attributes, size, flushFailure } = finalized;
  if (attributes?.size !== undefined && attributes.size !== size) throw wrongSize(path, attributes.size, size);
  if (flushFailure && !(await flushNeverWorks(files, path))) throw flushFailure;
}

/** A system reports lost data to only one flush, so if a second flush also fails, flushing is unsupported. */
export async function flushNeverWorks(files: FileSystem, path: string): Promise<boolean> {
  const file = await unlessRefused(files.open(path, 'read'));
  if (!file) return true;
  return !(await succeeds(file.flush()).finally(() => file.close().catch(() => {})));
}

type Step = Promise<void> | undefined;

/**
 * Called when a step of `finalize` has failed. Waits for all the steps, and throws unless the failures are harmless.
 */
async function classifyFailures(...steps: [Step, Step, Step, Promise<Attributes>, Step]) {
  const outcomes = await Promise.allSettled(steps);
  const [written, changed, flushed, described, closed] = outcomes;
  if (written.status === 'rejected') throw written.reason;
  for (const one of outcomes) if (one.status === 'rejected' && isInterruption(one.reason)) throw one.reason;
  const flushFailure: unknown =
    flushed.status === 'rejected' && !hasCode(flushed.reason, 'unsupported', 'permission-denied')
      ? flushed.reason
      : undefined;
  if (hasCode(flushFailure, 'disk-full')) throw flushFailure;
  if (closed.status === 'rejected') throw closed.reason;
  const attributes = described.status === 'fulfilled' ? described.value : undefined;
  return { attributes, changesRefused: changed.status === 'rejected', flushFailure };
}

/** The attributes that a copy should take from its source, if any. As with scp, the set-id bits are not among them. */
export function preserved({ options, target }: TransferRun, source: Attributes): AttributeChanges | undefined {
  if (!(options.preserve || options.keepTimes) || target.cautious) return undefined;
  const { modified, accessed = modified } = source;
  const mode = options.preserve ? source.mode : undefined;
  return { ...(mode !== undefined && { mode: mode & 0o777 }), ...(modified !== undefined && { modified, accessed }) };
}

export function warnOfAttributes({ tracker, options }: TransferRun, { from, to }: Item): void {
  const what = options.keepTimes ? 'Times' : 'Times and permissions';
  const message = `${what} could not be set on ${escapeForDisplay(to)}, and perhaps others. The contents arrived.`;
  tracker.warnOnce('attributes', from, message);
}
