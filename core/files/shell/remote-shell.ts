/**
 * Running POSIX shell scripts on a host. The account's own shell may be csh or fish, which quote differently, so it is
 * only ever given fixed commands; scripts and names reach `sh` through its input.
 */

import { randomBytes } from 'node:crypto';
import { excerpt } from '../../sftp/preamble.ts';
import type { Session, SessionOpener } from '../../ssh/session-types.ts';
import { abortable, type Deferred, deferred } from '../../system/async.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import { nameToBytes } from '../../wire/names.ts';
import { closedError, startProgram } from './command-channel.ts';

/** Slow start-up files take seconds; a forced command may never answer. */
export const PROBE_TIMEOUT_MS = 10_000;
/** Allows for what shell start-up files print, with the same limit as for SFTP. */
export const MAX_GREETING_BYTES = 64 * 1024;
/** Enough for the listing of half a million files. */
const MAX_OUTPUT_BYTES = 64 * 1024 * 1024;
/** Servers allow few channels, so an idle shell is closed after this long. */
const IDLE_MS = 5000;

/** Messages in English, and times in UTC. */
export const PLAIN_ENVIRONMENT = 'LC_ALL=C TZ=UTC0; export LC_ALL TZ; unset CDPATH QUOTING_STYLE';

/** A random string that no file or name contains, used to delimit our own output. */
export const newMarker = () => `hawser${randomBytes(12).toString('hex')}`;

export interface ShellProbe {
  /** `refused`: the server started nothing. `failed`: it started something other than the command. */
  outcome: 'ran' | 'refused' | 'failed';
  /** The start of its error output, or else of its output, in quotes. Empty if there was none. */
  message: string;
}

/** Tests whether the account runs the commands that it is given. A forced command receives only end of file. */
export async function probeShell(opener: SessionOpener, signal?: AbortSignal): Promise<ShellProbe> {
  const marker = newMarker();
  let session: Session;
  try {
    // The quotes keep a device that merely echoes its command from passing the test.
    session = await startProgram(opener, `sh -c 'echo ${marker}""ok'`, { signal });
  } catch (error) {
    if (hasCode(error, 'request-refused')) return { outcome: 'refused', message: '' };
    throw error;
  }
  const timer = setTimeout(() => session.destroy(), PROBE_TIMEOUT_MS);
  const received = { output: '', errors: '' };
  const ended = new Promise<void>((resolve, reject) => {
    const keep = (stream: keyof typeof received) => (chunk: Buffer) => {
      received[stream] += chunk.toString('latin1');
      if (received[stream].length > MAX_GREETING_BYTES) resolve();
    };
    session.on('data', keep('output'));
    session.stderr.on('data', keep('errors'));
    session.on('error', (error) => (hasCode(error, 'connection-lost') ? reject(error) : resolve()));
    session.on('close', () => setImmediate(resolve));
    session.end();
  });
  await abortable(ended, signal).finally(() => {
    clearTimeout(timer);
    session.destroy();
  });
  const message = excerpt(Buffer.from(received.errors || received.output, 'latin1'));
  return { outcome: received.output.includes(`${marker}ok`) ? 'ran' : 'failed', message };
}

export async function runsCommands(opener: SessionOpener, signal?: AbortSignal): Promise<boolean> {
  return (await probeShell(opener, signal)).outcome === 'ran';
}

/**
 * Adds a probe's output to a failure to start SFTP. OpenSSH drops a subsystem's error output, so a reason such as an
 * expired password is seen only by a command.
 */
export function withProbeOutput(error: HawserError, message: string): HawserError {
  if (message === '' || error.message.includes(message)) return error;
  return new HawserError(error.code, `${error.message} Asked to run a command, it said: ${message}`, { cause: error });
}

export interface ScriptResult {
  succeeded: boolean;
  output: Buffer;
  /** What the script wrote to its error output. */
  errorOutput: string;
}

/** One `sh` that runs scripts in order, with any number pipelined. It starts on demand. */
export class RemoteShell {
  readonly #opener: SessionOpener;
  readonly #functions: string;
  readonly #marker = newMarker();
  #waiting: Deferred<ScriptResult>[] = [];
  #session: Promise<Session> | undefined;
  #idle: NodeJS.Timeout | undefined;
  #closed = false;

  /** `functions` is shell code that every script can call on. */
  constructor(opener: SessionOpener, functions: string) {
    this.#opener = opener;
    this.#functions = functions;
  }

  async run(script: string): Promise<ScriptResult> {
    if (this.#closed) throw closedError();
    // A shell drops zero bytes, and would act on another name than was meant.
    if (script.includes('\0')) throw new HawserError('invalid-name', 'A name may not hold a zero byte.');
    clearTimeout(this.#idle);
    const outcome = deferred<ScriptResult>();
    this.#waiting.push(outcome);
    const frame = `printf '${this.#marker}%s %s${this.#marker}' "$?" "$said"`;
    const line = `said=$( { ${script}\n} 2>&1 >&3 </dev/null ); ${frame}\n`;
    this.#session ??= this.#start();
    this.#session.then((session) => session.write(nameToBytes(line))).catch(() => {});
    return outcome.promise;
  }

  close(): void {
    this.#closed = true;
    this.#stop(closedError());
  }

  #start(): Promise<Session> {
    const stop = (error: unknown) => this.#session === starting && this.#stop(HawserError.from(error));
    const starting: Promise<Session> = startProgram(this.#opener, 'sh').then((session) => {
      const silence = new HawserError('timeout', 'The shell on the server does not answer.');
      const timer = setTimeout(() => stop(silence), PROBE_TIMEOUT_MS).unref();
      const split = this.#splitter(() => clearTimeout(timer));
      session.stderr.resume();
      session.on('data', (chunk: Buffer) => this.#session === starting && split(chunk));
      session.on('error', stop);
      session.on('end', () => stop(new HawserError('connection-lost', 'The shell on the server ended.')));
      session.write(`${PLAIN_ENVIRONMENT}; exec 3>&1\n${this.#functions}\nprintf ${this.#marker}\n`);
      return session;
    });
    starting.catch(stop);
    return starting;
  }

  /**
   * Splits the output at the markers: first the greeting, then for each script its output, and its status and error
   * output.
   */
  #splitter(onGreeted: () => void): (chunk: Buffer) => void {
    const marker = Buffer.from(this.#marker);
    let [pieces, length, tail]: [Buffer[], number, Buffer] = [[], 0, Buffer.alloc(0)];
    let greeted = false;
    let output: Buffer | undefined;
    return (chunk) => {
      tail = Buffer.concat([tail, chunk]);
      for (let at = tail.indexOf(marker); at >= 0; at = tail.indexOf(marker)) {
        const part = Buffer.concat([...pieces, tail.subarray(0, at)]);
        [pieces, length, tail] = [[], 0, tail.subarray(at + marker.length)];
        if (output) this.#finish(output, part.toString());
        output = greeted && !output ? part : undefined;
        if (!greeted) onGreeted();
        greeted = true;
      }
      const settled = tail.subarray(0, Math.max(0, tail.length - marker.length));
      pieces.push(settled);
      length += settled.length;
      tail = tail.subarray(settled.length);
      if (length <= MAX_OUTPUT_BYTES) return;
      this.#stop(new HawserError('limit', `A command's output passed the limit of ${MAX_OUTPUT_BYTES / 2 ** 20} MiB.`));
    };
  }

  #finish(output: Buffer, report: string): void {
    const errorOutput = report.slice(report.indexOf(' ') + 1);
    this.#waiting.shift()?.resolve({ succeeded: report.startsWith('0 '), output, errorOutput });
    if (this.#waiting.length === 0) this.#idle = setTimeout(() => this.#stop(closedError()), IDLE_MS).unref();
  }

  #stop(error: HawserError): void {
    clearTimeout(this.#idle);
    this.#session?.then((session) => session.destroy()).catch(() => {});
    this.#session = undefined;
    for (const outcome of this.#waiting.splice(0)) outcome.reject(error);
  }
}
