/** What went wrong, in a form that code may branch on and that survives IPC. */
export type ErrorCode =
  // Anywhere
  | 'cancelled'
  | 'invalid-input'
  | 'limit'
  | 'unsupported'
  | 'internal'
  // Reaching a host
  | 'unresolvable'
  | 'refused'
  | 'unreachable'
  | 'timeout'
  | 'proxy'
  | 'not-ssh'
  | 'no-common-algorithm'
  | 'protocol'
  | 'connection-lost'
  | 'closed'
  | 'config'
  // Trust and login
  | 'host-key-unknown'
  | 'host-key-changed'
  | 'host-key-revoked'
  | 'wrong-password'
  | 'login-denied'
  | 'cannot-ask'
  | 'sudo'
  // Keys
  | 'key-format'
  | 'wrong-passphrase'
  | 'agent'
  // Channels
  | 'channel-refused'
  | 'request-refused'
  | 'command-failed'
  // Tunnels
  | 'address-in-use'
  | 'forwarding-forbidden'
  | 'target-refused'
  // Files
  | 'not-found'
  | 'permission-denied'
  | 'already-exists'
  | 'not-a-folder'
  | 'is-a-folder'
  | 'not-empty'
  | 'disk-full'
  | 'read-only'
  | 'invalid-name'
  | 'file-failure'
  | 'not-editable'
  // Stored data
  | 'locked'
  | 'store';

type Detail = string | number | boolean | readonly string[];

/** Facts about an error for a program to act on. Plain data only, and never a secret. */
export type ErrorDetails = Readonly<Record<string, Detail>>;

export interface ErrorData {
  code: ErrorCode;
  /** Whole sentences for a person: what happened, what became of the data, and what to do. */
  message: string;
  details?: ErrorDetails;
}

export class HawserError extends Error implements ErrorData {
  override readonly name = 'HawserError';
  readonly code: ErrorCode;
  readonly details?: ErrorDetails;

  constructor(code: ErrorCode, message: string, options: { details?: ErrorDetails; cause?: unknown } = {}) {
    super(message, { cause: options.cause });
    this.code = code;
    this.details = options.details;
  }

  toData(): ErrorData {
    return { code: this.code, message: this.message, ...(this.details && { details: this.details }) };
  }

  static fromData({ code, message, details }: ErrorData): HawserError {
    return new HawserError(code, message, { details });
  }

  /** Converts any thrown value. One without a code becomes `internal`, which means a bug in Hawser. */
  static from(thrown: unknown): HawserError {
    if (thrown instanceof HawserError) return thrown;
    if (thrown instanceof Error && thrown.name === 'AbortError') return new HawserError('cancelled', 'Cancelled.');
    return new HawserError('internal', thrown instanceof Error ? thrown.message : String(thrown), { cause: thrown });
  }
}

export function hasCode(thrown: unknown, ...codes: ErrorCode[]): thrown is HawserError {
  return thrown instanceof HawserError && codes.includes(thrown.code);
}

/** A rejection handler that turns an error with one of these codes into undefined, and rethrows any other. */
export function ignoring(...codes: ErrorCode[]): (thrown: unknown) => undefined {
  return (thrown) => {
    if (!hasCode(thrown, ...codes)) throw thrown;
  };
}

/** Undefined if `action` throws. */
export function tryOrUndefined<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** The operating system's name for an error from Node, such as `ENOENT`. */
export function systemCode(thrown: unknown): string | undefined {
  if (thrown instanceof HawserError || typeof thrown !== 'object' || thrown === null) return undefined;
  return 'code' in thrown && typeof thrown.code === 'string' ? thrown.code : undefined;
}
