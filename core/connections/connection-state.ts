/** The state of a connection. It is plain data, so that it can be sent to the renderer. */
import type { ErrorData } from '../wire/errors.ts';
import type { KeySummary } from './prompts.ts';

export type ConnectionState =
  | { status: 'idle' }
  | { status: 'connecting'; step: string; reconnecting: boolean }
  | { status: 'connected'; hops: HopDetails[]; latency?: number }
  /** The connection was lost and will be retried at `retryAt`, in milliseconds since 1970. */
  | { status: 'waiting'; retryAt: number; cause: ErrorData }
  /**
   * For `no-common-algorithm`, the cause's details are `hop`, `kind`, `ours`, `theirs`, and `allow`: the legacy
   * algorithms that would let the login go ahead, empty if none would.
   */
  | { status: 'failed'; cause: ErrorData };

/** One hop of a route: a jump host or, for the last hop, the host itself. */
export interface HopDetails {
  name: string;
  user: string;
  host: string;
  port: number;
  /** The proxy or ProxyCommand that leads to this hop, if any. */
  through?: string;
  serverVersion: string;
  kex: string;
  postQuantum: boolean;
  strictKex: boolean;
  hostKeyAlgorithm: string;
  hostKey: KeySummary;
  trust: 'known' | 'certified' | 'saved-now' | 'this-time' | 'unchecked';
  cipher: string;
  /** Absent for an AEAD cipher. */
  mac?: string;
  compression: string;
  /** The legacy algorithms in use. */
  legacy: string[];
  /** The steps that succeeded, such as `key ~/.ssh/id_ed25519` and `keyboard-interactive`. */
  login: string[];
}

/** Never contains a secret. The text is already escaped for display. */
export interface LogLine {
  time: number;
  hop: string;
  level: 'info' | 'warning' | 'error';
  text: string;
}
