/** A program on a pseudo-terminal of this computer. */
import { existsSync, readSync, writeSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { constants } from 'node:os';
import { Duplex, type Readable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import type { IPty } from '@lydell/node-pty';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, systemCode } from '../wire/errors.ts';
import { deferred } from './async.ts';
import type { ShellProgram } from './default-shell.ts';
import type { Machine } from './machine.ts';
import { shellQuote } from './shell-quote.ts';

/** Time for a shell to save its history after SIGHUP. One that takes longer is killed. */
const HANG_UP_MS = 2000;
/** There is no event for a full pty becoming writable, so writes are retried. */
const WRITE_RETRY_MS = 5;
/** More than the kernel buffers for a pty. It stops a surviving child that keeps printing from blocking us. */
const MAX_LAST_BYTES = 1024 * 1024;

interface Size {
  columns: number;
  rows: number;
}

export interface PtyRequest extends ShellProgram {
  size: Size;
  folder: string;
  /** The whole environment, `TERM` included. */
  env: Machine['env'];
}

export type PtyExit =
  { kind: 'status'; status: number } | { kind: 'signal'; signal: string; coreDumped: boolean; message: string };

/** Undeclared internals of node-pty on Unix, which is why package.json pins its exact version. */
interface UnixPty extends IPty {
  fd: number;
  _socket: Readable;
}

/** Likewise on Windows. */
interface WindowsPty extends IPty {
  _agent: { _getConsoleProcessList(): Promise<number[]> };
}

const isWindows = (pty: IPty): pty is WindowsPty => '_agent' in pty;
const isUnix = (pty: IPty): pty is UnixPty => process.platform !== 'win32' && 'fd' in pty;

function exitOf({ exitCode, signal }: { exitCode: number; signal?: number }): PtyExit {
  if (!signal) return { kind: 'status', status: exitCode };
  const name = Object.entries(constants.signals).find(([, number]) => number === signal)?.[0];
  return { kind: 'signal', signal: name?.slice('SIG'.length) ?? String(signal), coreDumped: false, message: '' };
}

/**
 * Writes are the program's keyboard input, and reads are its output. The program blocks while its output is not read,
 * and all output is delivered before the stream ends. A terminal has no EOF, so `end()` sends nothing. `destroy()`
 * sends SIGHUP.
 */
export class Pty extends Duplex {
  readonly pid: number;
  /** Never rejects. Output may still be waiting to be read. */
  readonly exit: Promise<PtyExit>;
  readonly #pty: IPty;
  /** Windows takes input as text. */
  readonly #inputDecoder = new StringDecoder('utf8');
  /** Once false, the descriptor's number may belong to another file. */
  #open = true;
  #running = true;

  constructor(pty: IPty) {
    super({ allowHalfOpen: false });
    this.#pty = pty;
    this.pid = pty.pid;
    const exit = deferred<PtyExit>();
    this.exit = exit.promise;
    if (isUnix(pty)) this.#drainBeforeClose(pty);
    // To learn what to kill, node-pty forks Node, which a release's fuses forbid. Closing the console ends the rest.
    if (isWindows(pty)) pty._agent._getConsoleProcessList = async () => [pty.pid];
    pty.onData((text) => {
      if (!this.destroyed && !this.push(Buffer.from(text, isUnix(pty) ? 'latin1' : 'utf8'))) pty.pause();
    });
    pty.onExit((ending) => {
      this.#open = false;
      this.#running = false;
      exit.resolve(exitOf(ending));
      this.push(null);
    });
  }

  resize({ columns, rows }: Size): void {
    if (this.#open) this.#pty.resize(Math.max(1, columns), Math.max(1, rows));
  }

  /** `name` is without "SIG". An unknown one is ignored. Windows has no signals, so there any ends the program. */
  sendSignal(name: string): void {
    if (!this.#running || !Object.hasOwn(constants.signals, `SIG${name}`)) return;
    this.#pty.kill(isUnix(this.#pty) ? `SIG${name}` : undefined);
  }

  override _read(): void {
    this.#pty.resume();
  }

  override _write(chunk: Buffer, encoding: BufferEncoding, callback: () => void): void {
    const rest = this.#open && !this.destroyed ? this.#type(chunk) : undefined;
    if (rest?.length) setTimeout(() => this._write(rest, encoding, callback), WRITE_RETRY_MS);
    else callback();
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.sendSignal('HUP');
    // Keep reading, so that output does not block it from exiting.
    this.#pty.resume();
    const timer = setTimeout(() => this.sendSignal('KILL'), HANG_UP_MS);
    void this.exit.then(() => clearTimeout(timer));
    callback(error);
  }

  /** Returns the part that did not fit. node-pty's own `write` would queue that without limit. */
  #type(chunk: Buffer): Buffer | undefined {
    if (!isUnix(this.#pty)) return void this.#pty.write(this.#inputDecoder.write(chunk));
    try {
      return chunk.subarray(writeSync(this.#pty.fd, chunk));
    } catch (error) {
      return systemCode(error) === 'EAGAIN' ? chunk : undefined;
    }
  }

  /** node-pty closes the terminal soon after the program ends, whether or not its output has been read. */
  #drainBeforeClose({ _socket: socket, fd }: UnixPty): void {
    // node-pty sets IUTF8 only if it decodes output as UTF-8, which would corrupt other bytes. Latin-1 keeps them all.
    socket.setEncoding('latin1');
    const destroy = socket.destroy.bind(socket);
    socket.destroy = (error) => {
      if (this.#open) {
        this.#open = false;
        // Reading raises `data`.
        while (socket.read() !== null);
        if (!this.destroyed) this.push(readRest(fd));
      }
      return destroy(error);
    };
  }
}

function readRest(fd: number): Buffer {
  const rest = Buffer.allocUnsafe(MAX_LAST_BYTES);
  let length = 0;
  try {
    for (let count = 1; count > 0 && length < rest.length; length += count) {
      count = readSync(fd, rest, length, rest.length - length, null);
    }
  } catch {
    // EIO or EAGAIN is how a terminal says that there is no more.
  }
  return rest.subarray(0, length);
}

/** A program that cannot be run says so on the terminal, and ends with a status other than 0. */
export async function startPty({ program, args, size, folder, env }: PtyRequest): Promise<Pty> {
  if (!(await stat(folder).catch(() => undefined))?.isDirectory()) {
    throw new HawserError('not-found', `${escapeForDisplay(folder)} is not a folder, so no shell was started in it.`);
  }
  try {
    const { spawn } = await import('@lydell/node-pty');
    const defined = Object.fromEntries(Object.entries(env).filter(([, value]) => value !== undefined));
    const launch = withoutDescriptors({ program, args }, { platform: process.platform, env });
    return new Pty(
      spawn(launch.program, launch.args, { cols: size.columns, rows: size.rows, cwd: folder, env: defined }),
    );
  } catch (cause) {
    const [reason = ''] = HawserError.from(cause).message.split('\n');
    throw new HawserError('unsupported', `${escapeForDisplay(program)} could not be started on a terminal: ${reason}`, {
      cause,
    });
  }
}

/** A POSIX shell can name no descriptor above 9. */
const BASH = '/bin/bash';
const CLOSE_ALL = `shopt -s nullglob; for inherited in /proc/self/fd/{[3-9],??*}; do eval "exec \${inherited##*/}>&-"; done`;
/** Bash takes these out of the environment when it runs a script. */
const PROMPTS = ['PS1', 'PS2'];

/**
 * On Linux node-pty lets a program inherit every earlier terminal, into which it could then type, and Node has no way
 * to mark a descriptor as private. So the program is started by `exec` from a shell that has closed them all.
 */
function withoutDescriptors(wanted: ShellProgram, { platform, env }: Pick<Machine, 'platform' | 'env'>): ShellProgram {
  if (platform !== 'linux' || !existsSync(BASH)) return wanted;
  const prompts = PROMPTS.flatMap((name) => (env[name] === undefined ? [] : `export ${name}=${shellQuote(env[name])}`));
  const script = [CLOSE_ALL, ...prompts, 'exec -- "$@"'].join('; ');
  // With these flags it reads no start-up file.
  return { program: BASH, args: ['--norc', '-p', '-c', script, 'hawser', wanted.program, ...wanted.args] };
}
