import type { Readable } from 'node:stream';
import { deferred, Emitter, onAbort } from '../system/async.ts';
import { HawserError } from '../wire/errors.ts';
import type { Redraw, ScreenText } from './backends/backend.ts';
import { MAX_UNDRAWN_BYTES } from './limits.ts';
import type { Screen } from './screen/screen.ts';
import type { SessionLog } from './session-log.ts';
import type { SessionEvent, SessionView } from './terminal-types.ts';

/** How long output may be parsed before the core's other work gets a turn. */
const TIME_SLICE_MS = 8;

const SKIPPED = 'Some output was skipped here: there was more than the scrollback holds.';

/** Resolves when the viewer has handled the event, or has gone. It never rejects. */
export type Viewer = (event: SessionEvent) => Promise<unknown>;

/**
 * Passes a session's output to its screen, its viewer and its log, and reads only as fast as the slowest of them. The
 * SSH window then slows down a program that prints too fast.
 */
export class SessionOutput {
  readonly #screen: Screen;
  readonly #describe: () => Omit<SessionView, 'log'>;
  readonly #drained = new Emitter<void>();
  /** `shown` is the JSON of the last view that it was sent. */
  #viewer: { send: Viewer; shown?: string; end(reason: 'replaced' | 'closed'): void } | undefined;
  #log: SessionLog | undefined;
  /** A failure that is kept for the next viewer. */
  #unreported: HawserError | undefined;
  #undrawn = 0;
  #unlogged = 0;

  constructor(screen: Screen, describe: () => Omit<SessionView, 'log'>) {
    this.#screen = screen;
    this.#describe = describe;
    screen.written.on((text) => this.#viewer && this.#sendData({ type: 'output', data: Buffer.from(text) }));
  }

  /** A session has one viewer at a time, since a screen has one size. */
  attach(send: Viewer, signal: AbortSignal): Promise<'replaced' | 'closed'> {
    this.#viewer?.end('replaced');
    const ended = deferred<'replaced' | 'closed'>();
    const viewer = { send, end: ended.resolve };
    this.#viewer = viewer;
    this.#sendData({ type: 'snapshot', size: this.#screen.size, data: Buffer.from(this.#screen.snapshot()) });
    this.publish();
    if (this.#unreported) this.#report(this.#unreported);
    const stopListening = onAbort(signal, (error) => {
      if (this.#viewer === viewer) this.#viewer = undefined;
      ended.reject(error);
    });
    return ended.promise.finally(stopListening);
  }

  /** Sends the viewer the session's state, if that has changed. */
  publish(): void {
    if (!this.#viewer) return;
    const view = { ...this.#describe(), log: this.#log?.path };
    const shown = JSON.stringify(view);
    if (shown === this.#viewer.shown) return;
    this.#viewer.shown = shown;
    void this.#viewer.send({ type: 'view', view });
  }

  /** Passes each chunk of `stream` to `show` until it ends. */
  async read(stream: Readable, show: (chunk: Buffer) => void): Promise<void> {
    if (stream.destroyed) return;
    let busyMs = 0;
    const isFull = () => busyMs > TIME_SLICE_MS || Math.max(this.#undrawn, this.#unlogged) >= MAX_UNDRAWN_BYTES;
    const resume = () => isFull() || stream.resume();
    const onData = (chunk: Buffer) => {
      const start = performance.now();
      show(chunk);
      if (busyMs === 0) setImmediate(nextSlice);
      busyMs += performance.now() - start;
      if (isFull()) stream.pause();
    };
    const nextSlice = () => {
      busyMs = 0;
      resume();
    };
    const stopListening = this.#drained.on(resume);
    await new Promise((resolve, reject) => {
      stream.on('data', onData).once('end', resolve).once('close', resolve).on('error', reject);
    }).finally(stopListening);
  }

  write(text: string): void {
    if (text === '') return;
    this.#screen.write(text);
    if (!this.#log) return;
    this.#unlogged += text.length;
    void this.#log.write(text, this.#screen.size.columns).then(() => {
      this.#unlogged -= text.length;
      this.#drained.emit();
    });
  }

  writeMarker(text: string): void {
    this.#screen.writeMarker(text);
    void this.#log?.writeMarker(text);
  }

  /** Fills a gap in a kept shell's output. `marker` goes before the lines that were missed. */
  redraw(plan: (shown: ScreenText) => Redraw, marker: string | undefined): void {
    this.#screen.resetModes({ newLine: false });
    const { clear, skipped, text, state } = plan(this.#screen.text.read());
    this.#screen.write(clear);
    // The unfinished line is among those that follow.
    void this.#log?.write('\x18\r\x1b[J', this.#screen.size.columns);
    if (marker) this.writeMarker(marker);
    if (skipped) this.writeMarker(SKIPPED);
    this.write(text);
    this.#screen.write(state);
  }

  clear(): void {
    this.#screen.terminal.clear();
    void this.#viewer?.send({ type: 'clear' });
  }

  /** Readies the screen and the log for the next shell. */
  endShell(): void {
    this.#screen.resetModes();
    void this.#log?.endLine();
  }

  startLog(create: () => SessionLog): void {
    if (this.#log) return;
    const log = create();
    this.#log = log;
    log.failed.catch((error) => {
      if (this.#log === log) void this.stopLog();
      this.#report(HawserError.from(error));
    });
    void log.opened.then(() => this.publish());
  }

  async stopLog(): Promise<void> {
    const closing = this.#log?.close();
    this.#log = undefined;
    await closing;
    this.publish();
  }

  close(): Promise<void> {
    this.#viewer?.end('closed');
    this.#viewer = undefined;
    return this.stopLog();
  }

  #sendData(event: SessionEvent & { data: Uint8Array }): void {
    const { length } = event.data;
    this.#undrawn += length;
    void this.#viewer?.send(event).then(() => {
      this.#undrawn -= length;
      this.#drained.emit();
    });
  }

  #report(error: HawserError): void {
    this.#unreported = this.#viewer ? undefined : error;
    void this.#viewer?.send({ type: 'error', error: error.toData() });
  }
}
