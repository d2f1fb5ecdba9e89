import { createHash } from 'node:crypto';
import { CappedBuffer } from '../../../run/capped-buffer.ts';
import { readableOutput } from '../../../run/readable-output.ts';
import type { CommandResult, StreamName } from '../../../run/run-command.ts';
import type { HostOutput, HostRun } from './contract.ts';

/** What a card shows of each stream before it is opened. */
const PREVIEW_LINES = 10;
const PREVIEW_BYTES = 2000;
const NEWLINE = 0x0a;

function lastLines(bytes: Buffer): Buffer {
  const floor = Math.max(0, bytes.length - PREVIEW_BYTES);
  let start = floor;
  for (let at = bytes.length - 2, lines = 0; at >= floor; at--) {
    if (bytes[at] !== NEWLINE) continue;
    if (++lines === PREVIEW_LINES) return bytes.subarray(at + 1);
    if (floor > 0) start = at + 1;
  }
  return bytes.subarray(start);
}

/** The progress and output of one host in a run. */
export class HostRecord {
  stage: 'waiting' | 'connecting' | 'running' = 'waiting';
  decode = (bytes: Buffer) => bytes.toString();
  readonly #hostId: string;
  readonly #kept: Record<StreamName, CappedBuffer>;
  readonly #hashes = { stdout: createHash('sha256'), stderr: createHash('sha256') };
  #ended: Pick<HostRun, 'status' | 'exitCode' | 'error' | 'uncertain' | 'resultKey'> | undefined;

  constructor(hostId: string, maxBytes: number) {
    this.#hostId = hostId;
    this.#kept = { stdout: new CappedBuffer(maxBytes), stderr: new CappedBuffer(maxBytes) };
  }

  get failed(): boolean {
    return this.#ended?.status === 'failed';
  }

  add(stream: StreamName, chunk: Buffer): void {
    if (this.#ended) return;
    this.#kept[stream].add(chunk);
    this.#hashes[stream].update(chunk);
  }

  end({ exitCode, signal, error, started }: CommandResult): void {
    const digests = Object.values(this.#hashes).map((hash) => hash.digest('base64'));
    this.#ended = {
      status: exitCode === 0 ? 'succeeded' : 'failed',
      exitCode,
      error: error?.toData(),
      uncertain: started && exitCode === undefined && signal === undefined,
      resultKey: [exitCode, signal, error?.code, started, ...digests].join(),
    };
  }

  output(part = (bytes: Buffer) => bytes): HostOutput {
    const text = ({ bytes }: CappedBuffer) => readableOutput(this.decode(part(bytes)));
    return { stdout: text(this.#kept.stdout), stderr: text(this.#kept.stderr) };
  }

  view(): HostRun {
    const streams = Object.values(this.#kept);
    return {
      hostId: this.#hostId,
      status: this.stage,
      ...this.#ended,
      preview: this.output(lastLines),
      more: streams.some(({ bytes }) => lastLines(bytes).length < bytes.length),
      bytes: streams.reduce((sum, { total }) => sum + total, 0),
      truncated: streams.some(({ truncated }) => truncated),
    };
  }
}
