import { Mutex } from '../../system/async.ts';
import { lengthOfChunks } from '../../wire/byte-queue.ts';
import { HawserError } from '../../wire/errors.ts';
import type { Action } from '../file-errors.ts';
import type { AttributeChanges, Attributes, OpenFile } from '../file-system.ts';
import { withFileErrors } from './command-channel.ts';

/** The capabilities shared by file systems that stream files through a program's input or output. */
export const STREAMED = { randomAccess: false, timeResolution: 1000, readBytes: 256 * 1024, writeBytes: 256 * 1024 };

export interface Source {
  /** Fewer than `length` bytes only at the end of the file. */
  take(length: number): Promise<Buffer[]>;
  close(): void;
}

export interface Sink {
  send(chunks: readonly Buffer[]): Promise<void>;
  /** Resolves once the program has confirmed that it wrote everything. */
  finish(): Promise<void>;
  close(): void;
}

/** The operations on one file that a file system without handles provides. */
interface FileStreams {
  user: string;
  path: string;
  readFrom(position: number): Promise<Source>;
  writeFrom(position: number): Promise<Sink>;
  copyFrom(path: string): Promise<void>;
  stat(): Promise<Attributes>;
  setAttributes(changes: AttributeChanges): Promise<void>;
  flush(): Promise<void>;
  /** The last step of closing. */
  complete(): Promise<void>;
}

/**
 * An open file built on streams: sequential calls share one stream, and a seek starts another. A program acknowledges
 * nothing until it ends, so a failed write may show only at the next `stat`, `flush` or `close`.
 */
export class StreamedFile implements OpenFile {
  readonly #streams: FileStreams;
  readonly #mutex = new Mutex();
  #source: Source | undefined;
  #sink: Sink | undefined;
  #position = 0;
  #atEnd = false;
  #writeFailure: unknown;
  #closed: Promise<void> | undefined;

  constructor(streams: FileStreams) {
    this.#streams = streams;
  }

  read(position: number, length: number): Promise<Buffer[]> {
    return this.#enqueue('read', async () => {
      // Read-ahead requests past the end that an earlier read has found need no stream of their own.
      if (this.#source && this.#atEnd && position >= this.#position) return [];
      if (!this.#source || position !== this.#position) await this.#settle();
      this.#source ??= await this.#streams.readFrom(position);
      const chunks = await this.#source.take(length);
      this.#position = position + lengthOfChunks(chunks);
      this.#atEnd = this.#position < position + length;
      return chunks;
    });
  }

  write(position: number, chunks: readonly Buffer[]): Promise<void> {
    return this.#enqueue('write to', async () => {
      if (!this.#sink || position !== this.#position) await this.#settle();
      this.#sink ??= await this.#streams.writeFrom(position);
      this.#position = position + lengthOfChunks(chunks);
      await this.#sink.send(chunks);
    });
  }

  copyFrom(source: OpenFile): Promise<void> {
    return this.#settled('write to', () => {
      if (!(source instanceof StreamedFile)) throw new HawserError('unsupported', 'The source is on another host.');
      return this.#streams.copyFrom(source.#streams.path);
    });
  }

  stat(): Promise<Attributes> {
    return this.#settled('read', () => this.#streams.stat());
  }

  setAttributes(changes: AttributeChanges): Promise<void> {
    return this.#settled('change', () => this.#streams.setAttributes(changes));
  }

  flush(): Promise<void> {
    return this.#settled('write to', () => this.#streams.flush());
  }

  close(): Promise<void> {
    this.#closed ??= this.#settled('write to', () => this.#streams.complete()).finally(() => this.#drop());
    return this.#closed;
  }

  async #settle(): Promise<void> {
    await this.#sink?.finish();
    this.#drop();
  }

  #drop(): void {
    this.#source?.close();
    this.#sink?.close();
    this.#source = this.#sink = undefined;
  }

  #settled<Value>(action: Action, task: () => Promise<Value>): Promise<Value> {
    // If the stream fails here, the next call reports it as a failed write.
    this.#enqueue('write to', async () => this.#sink && this.#settle()).catch(() => {});
    return this.#enqueue(action, task);
  }

  async #enqueue<Value>(action: Action, task: () => Promise<Value>): Promise<Value> {
    if (this.#closed) throw new HawserError('closed', 'The file has been closed.');
    const { user, path } = this.#streams;
    return this.#mutex.runExclusive(async () => {
      if (this.#writeFailure) throw this.#writeFailure;
      return withFileErrors(user, { action, path }, task).catch((error) => {
        this.#drop();
        if (action === 'write to') this.#writeFailure = error;
        throw error;
      });
    });
  }
}
