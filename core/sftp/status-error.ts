import { escapeForDisplay } from '../text/escape.ts';
import { type ErrorCode, HawserError } from '../wire/errors.ts';
import { Status } from './messages.ts';

const CODES: Record<number, ErrorCode> = {
  [Status.noSuchFile]: 'not-found',
  [Status.permissionDenied]: 'permission-denied',
  [Status.unsupported]: 'unsupported',
  [Status.noSuchPath]: 'not-found',
  [Status.alreadyExists]: 'already-exists',
  [Status.writeProtected]: 'read-only',
  [Status.noSpace]: 'disk-full',
  [Status.quotaExceeded]: 'disk-full',
  [Status.notEmpty]: 'not-empty',
  [Status.notADirectory]: 'not-a-folder',
  [Status.invalidName]: 'invalid-name',
  [Status.isADirectory]: 'is-a-folder',
};

/** Enough for any real explanation. */
const MAX_REASON_CHARACTERS = 300;

/** The server refused one request with an error status. The session is still usable. */
export class SftpStatusError extends HawserError {
  readonly status: number;
  /** The server's message, escaped for display. */
  readonly reason: string;
  /** For a lookup, whether a name that surely does not exist gets this status too. */
  sameForMissing?: boolean;

  constructor(status: number, words: string) {
    const reason = escapeForDisplay(words.trim().slice(0, MAX_REASON_CHARACTERS)) || `status ${status}`;
    super(CODES[status] ?? 'file-failure', `The server answered "${reason}".`, { details: { status } });
    this.status = status;
    this.reason = reason;
  }
}

/** For an optional request: resolves with undefined if the server refuses it. Other failures still reject. */
export function unlessRefused<Value>(answer: Promise<Value>): Promise<Value | undefined> {
  return answer.catch((error) => {
    if (error instanceof SftpStatusError) return undefined;
    throw error;
  });
}
