import type { PrivateKey } from '../private-key.ts';
import type { PublicKey } from '../public-key.ts';
import type { CommentedKey } from '../public-key-file.ts';

export interface AgentKey extends CommentedKey {
  /** Milliseconds since 1970. The agent protocol does not tell this, so only the built-in agent does. */
  expiresAt?: number;
}

export interface AddOptions {
  comment?: string;
  /** Seconds until the agent forgets the key. */
  lifetime?: number;
  /** Have the agent ask before each use. */
  confirm?: boolean;
  /** Add the key under this certificate of it, rather than under its plain public key. */
  certificate?: PublicKey;
}

/** Every failure has the code `agent`. A call may wait for a person: to touch a token, or to unlock a vault. */
export interface Agent {
  /** The socket or pipe; the built-in agent has none. */
  readonly address?: string;
  list(): Promise<AgentKey[]>;
  /** Returns a signature blob. */
  sign(publicKey: PublicKey, data: Buffer, algorithm: string): Promise<Buffer>;
  add(key: PrivateKey, options?: AddOptions): Promise<void>;
  remove(publicKey: PublicKey): Promise<void>;
  /** Tells the agent which server later signatures are for (OpenSSH's PROTOCOL.agent §1). False if it declines. */
  bindSession?(hostKey: Buffer, sessionId: Buffer, signature: Buffer, forwarding: boolean): Promise<boolean>;
  /** Sends a raw agent protocol request and returns the raw reply, both without their length prefix. */
  relay?(request: Buffer): Promise<Buffer>;
  /** Rejects any pending calls. */
  close(): void;
}
