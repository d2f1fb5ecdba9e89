import type { Connection } from '../../../connections/connection.ts';
import type { BackendRequest, TerminalBackend } from '../../../terminal/backends/backend.ts';
import { hasCode } from '../../../wire/errors.ts';

/** For each login, the reason that has been given why it cannot keep shells. */
const explained = new WeakMap<Connection['shared'], string>();

/** Starts and resumes the kept shell of one session. Each method returns undefined if a plain shell is needed. */
export class KeptShellStarter {
  readonly #sessionId: string;
  /** The shell that the session last showed, which may still be running. */
  #name: string | undefined;

  constructor(sessionId: string, name: string | undefined) {
    this.#sessionId = sessionId;
    this.#name = name;
  }

  get hasShell(): boolean {
    return this.#name !== undefined;
  }

  /** It resumes even if the host no longer keeps its shells. */
  async resume(connection: Connection, request: BackendRequest): Promise<TerminalBackend | undefined> {
    if (this.#name === undefined) return undefined;
    try {
      return await this.#open(connection, request, this.#name, false);
    } catch (error) {
      if (!hasCode(error, 'not-found')) throw error;
      this.#name = undefined;
      return undefined;
    }
  }

  async start(connection: Connection, request: BackendRequest): Promise<TerminalBackend | undefined> {
    const { keepSessions, requestTty, remoteCommand } = connection.config;
    if (!keepSessions || requestTty === 'no' || (request.unasked && remoteCommand)) return undefined;
    try {
      return await this.#open(connection, request, this.#sessionId, true);
    } catch (error) {
      if (!hasCode(error, 'unsupported')) throw error;
      if (explained.get(connection.shared) !== error.message) {
        request.screen.writeMarker(`${error.message} This is a plain shell.`);
      }
      explained.set(connection.shared, error.message);
      return undefined;
    }
  }

  async #open(connection: Connection, request: BackendRequest, name: string, mayStart: boolean) {
    const { TmuxBackend } = await import('../../../terminal/backends/tmux/tmux-backend.ts');
    const backend = await TmuxBackend.start(connection, { ...request, name, mayStart, sessionId: this.#sessionId });
    this.#name = name;
    backend.exit.then(
      () => {
        this.#name = undefined;
      },
      () => {},
    );
    return backend;
  }
}
