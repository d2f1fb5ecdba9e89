import type { AttributeChanges, Attributes, FileSystem, OpenFile } from '../files/file-system.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { visible } from '../wire/visible.ts';
import type { Poured } from './content.ts';
import { isInterruption, unlessRefused } from './requests.ts';
import type { Item, Run } from './run.ts';

export interface Sealing {
  changes?: AttributeChanges;
  flush?: boolean;
}

export interface Sealed extends Pick<Poured, 'size' | 'resized'> {
  /** Undefined if the file could not be looked at. */
  attributes?: Attributes;
  changesRefused: boolean;
}

/**
 * Ends the writing of a file. The last write, the attributes, the flush, the size check and the close travel together,
 * so they cost one round trip. The handle is closed whatever happens.
 */
export async function seal(
  files: FileSystem,
  path: string,
  file: OpenFile,
  { size, writing, resized }: Poured,
  { changes, flush }: Sealing,
): Promise<Sealed> {
  const changing = changes && file.setAttributes(changes);
  const flushing = flush && files.capabilities.flush ? file.flush() : undefined;
  const describing = file.stat();
  const closing = file.close();
  let attributes: Attributes | undefined;
  let changesRefused = false;
  try {
    const rest = changing || flushing ? Promise.all([writing, changing, flushing]) : writing;
    attributes = (await Promise.all([describing, closing, rest]))[0];
  } catch {
    ({ attributes, changesRefused } = await excuse(writing, changing, flushing, describing, closing));
  }
  // A gateway knows the size only once the file is closed.
  if (attributes?.size !== size) attributes = (await unlessRefused(files.stat(path))) ?? attributes;
  if (attributes?.size !== undefined && attributes.size !== size) {
    const counts = `${attributes.size.toLocaleString('en')} bytes where ${size.toLocaleString('en')} were written`;
    throw new HawserError('file-failure', `${visible(path)} holds ${counts}.`);
  }
  return { size, resized, attributes: attributes?.size === undefined ? undefined : attributes, changesRefused };
}

type Step = Promise<void> | undefined;

/** Waits for every step of a sealing of which one has failed, and throws unless the file can do without it. */
async function excuse(...steps: [Step, Step, Step, Promise<Attributes>, Step]) {
  const outcomes = await Promise.allSettled(steps);
  const [written, changed, flushed, described, closed] = outcomes;
  if (written.status === 'rejected') throw written.reason;
  for (const one of outcomes) if (one.status === 'rejected' && isInterruption(one.reason)) throw one.reason;
  if (flushed.status === 'rejected' && !hasCode(flushed.reason, 'unsupported', 'permission-denied')) {
    throw flushed.reason;
  }
  if (closed.status === 'rejected') throw closed.reason;
  const attributes = described.status === 'fulfilled' ? described.value : undefined;
  return { attributes, changesRefused: changed.status === 'rejected' };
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

/** The attributes that a copy should take from its source, if any. As with scp, the set-id bits are not among them. */
export function preserved({ options, target }: Run, source: Attributes): AttributeChanges | undefined {
  if (!(options.preserve || options.keepTimes) || target.cautious) return undefined;
  const { modified, accessed = modified } = source;
  const mode = options.preserve ? source.mode : undefined;
  return { ...(mode !== undefined && { mode: mode & 0o777 }), ...(modified !== undefined && { modified, accessed }) };
}

export function warnOfAttributes({ tally, options }: Run, { from, to }: Item): void {
  const what = options.keepTimes ? 'Times' : 'Times and permissions';
  const message = `${what} could not be set on ${visible(to)}, and perhaps others. The contents arrived.`;
  tally.warnOnce('attributes', from, message);
}
