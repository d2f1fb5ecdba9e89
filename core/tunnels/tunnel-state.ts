/** What can be told of a tunnel. All plain data, so it can cross to the renderer. */
import type { ListenEnd } from '../openssh/forwards.ts';
import type { ErrorData } from '../wire/errors.ts';

export type TunnelState =
  | { status: 'stopped' }
  | { status: 'starting' }
  | { status: 'listening'; bound: ListenEnd; warning?: string }
  /** It will be tried again: at `retryAt` (milliseconds since 1970), or else when the link is back. */
  | { status: 'waiting'; cause: ErrorData; retryAt?: number }
  | { status: 'failed'; cause: ErrorData };

export interface Traffic {
  /** Connections now, and so far. */
  open: number;
  total: number;
  /** Bytes to the server, and from it. */
  sent: number;
  received: number;
  /** Why the latest connection failed, if it did. */
  failure?: ErrorData;
}

export interface ListeningPort {
  port: number;
  /** The address by which the host itself reaches it. */
  host: string;
  /** Whether it is open to the host alone. */
  loopback: boolean;
  /** Safe to show. A host tells it only of the user's own programs. */
  program?: string;
}
