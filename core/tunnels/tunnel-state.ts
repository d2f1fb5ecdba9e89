/** The state of a tunnel. It is plain data, so that it can be sent to the renderer. */
import type { ListenEnd } from '../openssh/forwards.ts';
import type { ErrorData } from '../wire/errors.ts';

export type TunnelState =
  | { status: 'stopped' }
  | { status: 'starting' }
  | { status: 'listening'; bound: ListenEnd; warning?: string }
  /** It will be retried at `retryAt` (milliseconds since 1970) or, without that, when the connection is restored. */
  | { status: 'waiting'; cause: ErrorData; retryAt?: number }
  | { status: 'failed'; cause: ErrorData };

export interface Traffic {
  /** The number of open connections. `total` includes closed ones. */
  open: number;
  total: number;
  /** Bytes sent to the server. */
  sent: number;
  received: number;
  /** Why the latest connection failed, if it did. */
  failure?: ErrorData;
}

export interface ListeningPort {
  port: number;
  /** The address by which the host itself reaches it. */
  host: string;
  /** Whether it listens only on loopback. */
  loopback: boolean;
  /** Escaped for display. A host reveals it only for the user's own programs. */
  program?: string;
}
