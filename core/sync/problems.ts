import { escapeForDisplay } from '../text/escape.ts';
import type { Note } from '../transfer/transfer-types.ts';
import type { ErrorCode } from '../wire/errors.ts';
import type { SyncSession } from './session.ts';
import type { Side } from './sync-types.ts';

/** What a comparison leaves alone, and why. Its methods take a path from the root of `side`. */
export class Problems {
  readonly notes: Note[] = [];
  readonly #session: SyncSession;

  constructor(session: SyncSession) {
    this.#session = session;
  }

  add(side: Side, path: string, code: ErrorCode, message: string, kind: Note['kind'] = 'failed'): undefined {
    this.notes.push({ kind, path: this.#session.pathOn(side, path), code, message });
  }

  /** The message is the full path, followed by `what`. */
  refuse(side: Side, path: string, code: ErrorCode, what: string, kind?: Note['kind']): undefined {
    this.add(side, path, code, `${escapeForDisplay(this.#session.pathOn(side, path))} ${what}`, kind);
  }
}
