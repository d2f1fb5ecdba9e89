/** Formats one host's output and result for `hawser run`. */
import { StringDecoder } from 'node:string_decoder';
import { CappedBuffer } from '../../core/run/capped-buffer.ts';
import { MAX_OUTPUT_BYTES } from '../../core/run/limits.ts';
import { readableOutput } from '../../core/run/readable-output.ts';
import type { RunTarget } from '../../core/run/run-many.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import { jsonText } from '../json-text.ts';
import { printWarning } from '../messages.ts';

type Report = Pick<RunTarget, 'onOutput' | 'onEnd'>;

/** A longer line is printed in pieces, so that output without line breaks is not held in memory. */
const MAX_LINE_CHARACTERS = 64 * 1024;

/** Resolves once the text has been written, which applies backpressure to the host when the reader is slow. */
function write(stream: NodeJS.WriteStream, text: string): Promise<unknown> {
  return new Promise((resolve) => stream.write(text, resolve));
}

export function jsonReport(host: string): Report {
  let kept: Record<'stdout' | 'stderr', CappedBuffer> | undefined;
  const streams = () => {
    kept ??= { stdout: new CappedBuffer(MAX_OUTPUT_BYTES), stderr: new CappedBuffer(MAX_OUTPUT_BYTES) };
    return kept;
  };
  return {
    onOutput: (stream, chunk) => streams()[stream].add(chunk),
    onEnd({ exitCode = null, error }) {
      const { stdout, stderr } = streams();
      kept = undefined;
      const line = {
        host,
        exitCode,
        stdout: stdout.bytes.toString(),
        stderr: stderr.bytes.toString(),
        error: error?.message ?? null,
        ...((stdout.truncated || stderr.truncated) && { truncated: true }),
      };
      return write(process.stdout, jsonText(line));
    },
  };
}

/** Whole lines only, so that those of different hosts never mix. */
function linePrinter(host: string, stream: NodeJS.WriteStream) {
  const decoder = new StringDecoder('utf8');
  const name = escapeForDisplay(host);
  let unfinished = '';
  const print = (lines: string[]) =>
    lines.length > 0 && write(stream, lines.map((line) => `${name}: ${readableOutput(line)}\n`).join(''));
  return {
    add(chunk: Buffer) {
      const lines = (unfinished + decoder.write(chunk)).split(/\r?\n/);
      unfinished = (lines.at(-1)?.length ?? 0) > MAX_LINE_CHARACTERS ? '' : (lines.pop() ?? '');
      return print(lines);
    },
    end: () => print([unfinished + decoder.end()].filter(Boolean)),
  };
}

export function lineReport(host: string): Report {
  const printers = { stdout: linePrinter(host, process.stdout), stderr: linePrinter(host, process.stderr) };
  return {
    onOutput: (stream, chunk) => printers[stream].add(chunk),
    async onEnd({ exitCode, error }) {
      await Promise.all([printers.stdout.end(), printers.stderr.end()]);
      if (exitCode !== 0) printWarning(`${host}: ${error?.message ?? `The command exited with status ${exitCode}.`}`);
    },
  };
}
