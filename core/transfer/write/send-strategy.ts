/** What to send to give a destination the contents of its source. A small file is always sent whole, in one write. */
import type { Device, FileSystem, OpenFile } from '../../files/file-system.ts';
import { isInterruption } from '../../files/requests.ts';
import { hasCode } from '../../wire/errors.ts';
import { type ByteRange, copyBytes, type FlowControl } from './copy-bytes.ts';

interface SendRequest {
  /** Bytes are read through `reader`, which records what was read while the file may still have been changing. */
  source: { files: FileSystem; file: OpenFile; reader: Pick<OpenFile, 'read' | 'recycle'> };
  target: FileSystem;
  into: Device | OpenFile;
  /** `start` is the number of the source's bytes that the destination already holds. */
  range: ByteRange & { start: number };
  flow: FlowControl;
}

interface Sent {
  /** The offset at which the source ended. */
  size: number;
  /** The server copied the bytes itself, so they did not pass through `reader`. */
  onServer?: boolean;
}

/** Resolves to undefined if the strategy does not apply to this file. */
type SendStrategy = (request: SendRequest) => Promise<Sent | undefined>;

async function sendFrom(start: number, { source, into, range, flow }: SendRequest): Promise<Sent> {
  return { size: await copyBytes(source.reader, into, { ...range, start }, flow) };
}

const append: SendStrategy = async (request) =>
  request.range.start > 0 ? sendFrom(request.range.start, request) : undefined;

const serverSideCopy: SendStrategy = async (request) => {
  const { source, target, into, range } = request;
  if (target !== source.files || range.size === 0 || !target.capabilities.copyData || !('copyFrom' in into))
    return undefined;
  try {
    await into.copyFrom(source.file);
  } catch (thrown) {
    if (isInterruption(thrown) || hasCode(thrown, 'disk-full')) throw thrown;
    // If the failure is a real one, the next strategy will meet it too.
    return undefined;
  }
  // The file may be longer than its reported size.
  return { ...(await sendFrom(range.size, request)), onServer: true };
};

const whole = (request: SendRequest) => sendFrom(0, request);

/** Uses the first strategy that applies. */
export async function send(request: SendRequest): Promise<Sent> {
  return (await append(request)) ?? (await serverSideCopy(request)) ?? whole(request);
}
