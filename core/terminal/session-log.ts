import { randomBytes } from 'node:crypto';
import { type FileHandle, mkdir, open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { dataFolder } from '../store/data-folder.ts';
import { deferred, Mutex } from '../system/async.ts';
import type { Machine } from '../system/machine.ts';
import { HawserError, systemCode } from '../wire/errors.ts';
import { PlainText } from './plain-text.ts';

/** Endless output must not fill the disk. */
const MAX_LOG_BYTES = 1024 ** 3;

function fileName(name: string): string {
  const time = new Date().toISOString().replace(/:|\.\d+/g, '');
  const safe = name.replace(/[^\p{L}\p{N}.@-]+/gu, '_').slice(0, 40);
  return `${time}-${safe}-${randomBytes(2).toString('hex')}.log`;
}

/** What a terminal shows, as plain text in a new file that only its owner may read. */
export class SessionLog {
  readonly path: string;
  /** Settles when the file has been made, or could not be. */
  readonly opened: Promise<void>;
  readonly #failure = deferred<never>();
  readonly #text = new PlainText();
  readonly #mutex = new Mutex();
  #file: FileHandle | undefined;
  #bytes = 0;

  constructor(name: string, machine: Machine) {
    this.path = join(dataFolder(machine), 'logs', fileName(name));
    this.opened = this.#enqueue(async () => {
      await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
      this.#file = await open(this.path, 'ax', 0o600);
    });
  }

  /**
   * Rejects when the log can no longer be written. No other member rejects, so the terminal continues without its log.
   */
  get failed(): Promise<never> {
    return this.#failure.promise;
  }

  /** `columns` is the terminal's width, which tells where a line editor's cursor is. */
  write(output: string, columns: number): Promise<void> {
    return this.#append(this.#text.write(output, columns));
  }

  /** Writes a line of Hawser's own, before the line that is being printed. */
  writeMarker(text: string): Promise<void> {
    return this.#append(`── ${text} ──\n`);
  }

  /** Writes the unfinished last line of a shell that has ended. */
  endLine(): Promise<void> {
    return this.#append(this.#text.end());
  }

  close(): Promise<void> {
    void this.endLine();
    return this.#enqueue(() => this.#closeFile());
  }

  #append(lines: string): Promise<void> {
    return this.#enqueue(async () => {
      this.#bytes += Buffer.byteLength(lines);
      if (this.#bytes > MAX_LOG_BYTES) throw new HawserError('limit', 'it has reached the limit of 1 GiB');
      if (lines) await this.#file?.appendFile(lines);
    });
  }

  async #closeFile(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.close();
  }

  #enqueue(step: () => Promise<void>): Promise<void> {
    return this.#mutex.runExclusive(() =>
      step().catch(async (cause) => {
        const why = systemCode(cause) ?? HawserError.from(cause).message;
        const message = `Logging has stopped, because ${this.path} could not be written (${why}). What it holds is kept, and the terminal goes on.`;
        this.#failure.reject(new HawserError('file-failure', message, { cause }));
        await this.#closeFile().catch(() => {});
      }),
    );
  }
}
