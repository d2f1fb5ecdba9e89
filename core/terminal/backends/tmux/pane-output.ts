/** The pane's output on its way to the terminal: passed on as it comes, or after a gap, caught up from a snapshot. */
import { Readable } from 'node:stream';
import type { Exit } from '../../../ssh/session-types.ts';
import { type Deferred, deferred } from '../../../system/async.ts';
import type { BackendScreen } from '../backend.ts';
import type { ControlClient, Reply } from './control-client.ts';
import { PANE, RESTART_MODE_TRACKER } from './launch-script.ts';
import type { QueryFilter } from './query-filter.ts';
import { planRedraw } from './redraw.ts';
import { parseSnapshot, SNAPSHOT_COMMANDS, type Snapshot } from './snapshot.ts';

/** How long to wait for the mode tracker. After that, its previous report is used. */
const MODES_TIMEOUT_MS = 2000;
/** How much newer output may be read while a snapshot waits to be drawn. */
const MAX_HELD_BYTES = 1024 * 1024;

type State =
  | { status: 'live' }
  /** A snapshot has been asked for, which includes all output that arrives before it. */
  | { status: 'capturing' }
  /** Output that is newer than the snapshot is held. `again` is set by another gap. */
  | { status: 'drawing'; held: string; modes: Deferred<string | undefined>; again: boolean }
  | { status: 'ended' };

interface Dependencies {
  utf8: boolean;
  control: ControlClient;
  filter: QueryFilter;
  screen: BackendScreen;
  /** Stops or resumes reading from tmux. */
  setReading(reading: boolean): void;
  onDrawn(snapshot: Snapshot): void;
  onExit(exit: Exit): void;
  onError(error: unknown): void;
}

export class PaneOutput {
  /** With this high-water mark, `read` is called only when all earlier output has been taken. */
  readonly stream = new Readable({ highWaterMark: 1, read: () => this.#onDrained() });
  readonly #dependencies: Dependencies;
  #state: State = { status: 'live' };
  #unsent = '';
  #drained: Deferred<void> | undefined;

  constructor(dependencies: Dependencies) {
    this.#dependencies = dependencies;
  }

  /** `bytes` has one in each character. They are passed on by `flush`. */
  write(bytes: string): void {
    const state = this.#state;
    if (state.status === 'live') this.#unsent += bytes;
    if (state.status !== 'drawing') return;
    state.held += bytes;
    if (state.held.length < MAX_HELD_BYTES) return;
    state.modes.resolve(undefined);
    this.#dependencies.setReading(false);
  }

  flush(): void {
    if (this.#unsent === '') return;
    const bytes = this.#dependencies.filter.write(this.#unsent);
    this.#unsent = '';
    if (bytes && !this.stream.push(Buffer.from(bytes, 'latin1'))) this.#dependencies.setReading(false);
  }

  /** Skips to the present. `first` are commands to run just before the snapshot. */
  catchUp(first: string[] = []): void {
    const state = this.#state;
    if (state.status === 'drawing') state.again = true;
    if (state.status !== 'live') return;
    this.#state = { status: 'capturing' };
    // Pausing discards what tmux has queued for this client.
    const before = [...first, `refresh-client -A '${PANE}:pause'`, `refresh-client -A '${PANE}:continue'`];
    this.#dependencies.control.send([...before, ...SNAPSHOT_COMMANDS, RESTART_MODE_TRACKER], {
      onReply: (reply) => {
        this.#draw({ ...reply, blocks: reply.blocks.slice(before.length) }).catch(this.#dependencies.onError);
      },
    });
  }

  onModesReported(report: string): void {
    if (this.#state.status === 'drawing') this.#state.modes.resolve(report);
  }

  end(): void {
    const state = this.#state;
    if (state.status === 'ended') return;
    this.flush();
    this.#state = { status: 'ended' };
    if (state.status === 'drawing') state.modes.resolve(undefined);
    this.#drained?.resolve();
    this.stream.push(null);
  }

  #onDrained(): void {
    this.#drained?.resolve();
    const state = this.#state;
    if (state.status !== 'drawing' || state.held.length < MAX_HELD_BYTES) this.#dependencies.setReading(true);
  }

  async #draw(reply: Reply): Promise<void> {
    if (this.#state.status !== 'capturing') return;
    const { screen, filter, setReading, onDrawn, onExit } = this.#dependencies;
    const snapshot = parseSnapshot(reply);
    const state: State = { status: 'drawing', held: snapshot.pending, modes: deferred(), again: false };
    this.flush();
    this.#state = state;
    const timer = setTimeout(state.modes.resolve, snapshot.pane.pane_dead ? 0 : MODES_TIMEOUT_MS);
    const modes = (await state.modes.promise) ?? snapshot.pane.window_name;
    clearTimeout(timer);
    this.#drained = deferred();
    if (this.stream.readableLength > 0 && this.#state === state) await this.#drained.promise;
    if (this.#state !== state) return;

    const options = { scrollbackLines: screen.settings.scrollback, utf8: this.#dependencies.utf8 };
    screen.redraw((shown) => planRedraw(shown, snapshot, modes, options));
    if (snapshot.exit) {
      this.end();
      onExit(snapshot.exit);
      setReading(true);
    } else {
      this.#state = { status: 'live' };
      filter.reset();
      this.write(state.held);
      setReading(true);
      this.flush();
      onDrawn(snapshot);
      if (state.again) this.catchUp();
    }
  }
}
