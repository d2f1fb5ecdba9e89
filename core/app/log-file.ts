import { appendFile, mkdir, rename, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { dataFolder } from '../store/data-folder.ts';
import { Mutex } from '../system/async.ts';
import type { Machine } from '../system/machine.ts';
import { escapeForDisplay } from '../text/escape.ts';

/** Enough for weeks of ordinary use, and small enough to attach to a bug report. */
const MAX_FILE_BYTES = 1024 * 1024;
const ROTATED_FILES = 2;
/** Room for a stack trace. */
const MAX_LINE_CHARACTERS = 2000;
/** The most that is buffered between two writes. Further lines are counted and dropped. */
const MAX_BUFFERED_BYTES = 256 * 1024;
/** Lines are buffered for this long, which also keeps disk writes out of the app's start-up. */
const FLUSH_DELAY_MS = 1000;

export type LogLevel = 'info' | 'warning' | 'error';

/** The app's log, with one line for each event. Several processes may share the file. Write errors are ignored. */
export class LogFile {
  readonly path: string;
  readonly #mutex = new Mutex();
  #buffer = '';
  #bufferedBytes = 0;
  #droppedLines = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(machine: Machine) {
    this.path = join(dataFolder(machine), 'hawser.log');
  }

  /** `text` must not contain a secret. Line breaks and control characters in it are neutralised. */
  write(level: LogLevel, text: string): void {
    const line = lineOf(level, text);
    const bytes = Buffer.byteLength(line);
    if (this.#bufferedBytes + bytes > MAX_BUFFERED_BYTES) this.#droppedLines++;
    else {
      this.#buffer += line;
      this.#bufferedBytes += bytes;
    }
    this.#timer ??= setTimeout(() => void this.flush(), FLUSH_DELAY_MS).unref();
  }

  flush(): Promise<void> {
    return this.#mutex.runExclusive(async () => {
      const text =
        this.#buffer + (this.#droppedLines > 0 ? lineOf('warning', `${this.#droppedLines} lines were dropped.`) : '');
      clearTimeout(this.#timer);
      this.#timer = undefined;
      this.#buffer = '';
      this.#bufferedBytes = this.#droppedLines = 0;
      if (text) await this.#append(text).catch(() => {});
    });
  }

  async #append(text: string): Promise<void> {
    const found = await stat(this.path).catch(() => undefined);
    if (!found) await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
    else if (found.size + Buffer.byteLength(text) > MAX_FILE_BYTES) await this.#rotate();
    await appendFile(this.path, text, { mode: 0o600 });
  }

  async #rotate(): Promise<void> {
    const older = (age: number) => this.path.replace(/log$/, `${age}.log`);
    for (let age = ROTATED_FILES; age > 1; age--) await rename(older(age - 1), older(age)).catch(() => {});
    // If this fails, so does the write: the file never outgrows its limit.
    await rename(this.path, older(1));
  }
}

function lineOf(level: LogLevel, text: string): string {
  const oneLine = escapeForDisplay(text.slice(0, MAX_LINE_CHARACTERS).replace(/\n\s*/g, ' '));
  return `${new Date().toISOString()} ${level.padEnd(7)} ${oneLine}\n`;
}
