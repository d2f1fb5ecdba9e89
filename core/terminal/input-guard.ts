/** What the terminal sends for the mouse and the focus, which the user has not typed. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: reports start with Escape
const REPORT = /^\x1b\[([IO]$|[M<])/;
const [ENTER, INTERRUPT] = ['\r', '\x03'];

type State =
  /** `midLine`: the user has more to type. `unanswered`: nothing has been printed since the last key. */
  | { status: 'open'; midLine: boolean; unanswered: boolean }
  /** `keysLost`: some keys may not have reached the shell. */
  | { status: 'disconnected'; midLine: boolean; keysLost: boolean }
  | { status: 'paused'; midLine: boolean };

const OPEN: State = { status: 'open', midLine: false, unanswered: false };

/**
 * Keeps what the user meant for a lost shell from reaching the next one. If the loss interrupted their typing, they may
 * not have noticed, so keys are still dropped after the reconnection: until Enter by itself, or Ctrl+C.
 */
export class InputGuard {
  #state: State = OPEN;

  get paused(): boolean {
    return this.#state.status === 'paused';
  }

  /** Returns whether the input may be sent. In a full-screen program, Enter does not mean that typing is over. */
  admit(input: Buffer, fullScreen: boolean): boolean {
    const state = this.#state;
    const keys = input.toString('latin1');
    if (keys === '' || REPORT.test(keys)) return state.status === 'open';
    const midLine = ![ENTER, '\n', INTERRUPT].some((key) => keys.endsWith(key));
    if (state.status === 'open') this.#state = { status: 'open', midLine: midLine || fullScreen, unanswered: true };
    else if (state.status === 'disconnected') this.#state = { ...state, keysLost: true };
    else if (keys === INTERRUPT || (keys === ENTER && !state.midLine)) this.#state = OPEN;
    else this.#state = { status: 'paused', midLine };
    return state.status === 'open';
  }

  onOutput(): void {
    if (this.#state.status === 'open') this.#state = { ...this.#state, unanswered: false };
  }

  /** A full-screen program has started or ended, so the keys before it are done with. */
  onScreenSwitched(): void {
    if (this.#state.status === 'open') this.#state = OPEN;
  }

  onDisconnected(): void {
    const state = this.#state;
    if (state.status === 'disconnected') return;
    const keysLost = state.status === 'paused' || state.unanswered;
    this.#state = { status: 'disconnected', midLine: state.midLine, keysLost };
  }

  /** In the same shell, a half-typed line may go on, unless it would have a hole. */
  onReconnected(sameShell = false): void {
    if (this.#state.status !== 'disconnected') return;
    const { midLine, keysLost } = this.#state;
    if (keysLost || (midLine && !sameShell)) this.#state = { status: 'paused', midLine: false };
    else this.#state = { status: 'open', midLine, unanswered: false };
  }

  /** The user has shown that they know of the new shell. */
  open(): void {
    this.#state = OPEN;
  }
}
