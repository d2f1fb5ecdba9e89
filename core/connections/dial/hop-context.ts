import type { MemoryAgent } from '../../keys/agent/agent-memory.ts';
import type { Signer } from '../../keys/private-key.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import type { HostConfig } from '../../openssh/config/host-config.ts';
import type { LearnedBehavior } from '../../ssh/server-profile.ts';
import type { Secret } from '../../store/vault/format.ts';
import type { Vault } from '../../store/vault/vault.ts';
import type { Machine } from '../../system/machine.ts';
import type { Account } from '../auth/account.ts';
import type { Asker, Notice, Prompts, QuestionKind, Questions } from '../prompts.ts';

export interface SecretKeeper {
  /** Called only when a secret is needed, so that other logins load none of the vault's code. */
  vault(): Promise<Vault>;
  /** Saves the secrets that the user asked to save, after the login has succeeded. If absent, saving is not offered. */
  keep?(secrets: Secret[], asker: Asker): void;
}

/** An in-process server, whose keys exist only in memory. */
export interface OwnServer {
  hostKey: PublicKey;
  /** The client key that it accepts. */
  key: Signer;
}

/** State shared by the steps of one login to one hop. */
export interface HopContext {
  config: HostConfig;
  machine: Machine;
  asker: Asker;
  builtInAgent: MemoryAgent;
  /** Warnings about this computer that the pool has already shown, so that other logins do not repeat them. */
  warned: Set<string>;
  /** Keys supplied through the library. They are offered first. */
  keys?: readonly Signer[];
  ownServer?: OwnServer;
  secrets?: SecretKeeper;
  account: Account;
  /** Set after key exchange. `doubtful` means that the key was not checked, or has just replaced another. */
  hostKey?: { fingerprint: string; doubtful: boolean };
  /** Secrets that were accepted and that the user asked to save. */
  toSave: Secret[];
  /**
   * Kept in memory between logins: the last accepted password, so that reconnecting needs no prompt; the fingerprint of
   * the host key that it was sent to; and what has been learned about the server.
   */
  remembered: { password?: string; hostKey?: string; learned?: LearnedBehavior };
  prompts: Pick<Prompts, 'isInteractive'>;
  /** Whether a question is waiting for its answer, or was when the login ended. */
  asking: boolean;
  /** Fails with `cannot-ask` under BatchMode. The login's timeout is paused while it waits. */
  ask<Kind extends QuestionKind>(
    kind: Kind,
    question: Omit<Questions[Kind]['question'], 'asker'>,
    series?: AbortSignal,
  ): Promise<Questions[Kind]['answer']>;
  /**
   * Pauses the login's timeout for work that may wait for the user, such as an agent's signature. Rejects if the login
   * ends.
   */
  withoutTimeout<Result>(work: () => Promise<Result>): Promise<Result>;
  tell(kind: Notice['kind'], text: string): void;
  log(text: string): void;
}
