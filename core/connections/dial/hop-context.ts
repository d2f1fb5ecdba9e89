import type { MemoryAgent } from '../../keys/agent-memory.ts';
import type { Signer } from '../../keys/private-key.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import type { HostConfig } from '../../openssh/host-config.ts';
import type { LearnedBehavior } from '../../ssh/server-profile.ts';
import type { Secret } from '../../store/vault/format.ts';
import type { Vault } from '../../store/vault/vault.ts';
import type { Machine } from '../../system/machine.ts';
import type { Account } from '../auth/account.ts';
import type { Asker, Notice, Prompts, QuestionKind, Questions } from '../prompts.ts';

export interface SecretKeeper {
  /** Called only when a secret is needed, so that other logins load none of the vault's code. */
  vault(): Promise<Vault>;
  /** Takes what a person ticked the box for, once the login has succeeded. Without it, there is no box. */
  keep?(secrets: Secret[], asker: Asker): void;
}

/** A server in this very process, whose keys are in no file. */
export interface OwnServer {
  hostKey: PublicKey;
  /** What to log in with. */
  key: Signer;
}

/** What the steps of one login to one hop share. */
export interface HopContext {
  config: HostConfig;
  machine: Machine;
  asker: Asker;
  builtInAgent: MemoryAgent;
  /** Warnings about this computer that a login of the pool has given, and no other need repeat. */
  warned: Set<string>;
  /** A program's own keys, offered ahead of all others. */
  keys?: readonly Signer[];
  ownServer?: OwnServer;
  secrets?: SecretKeeper;
  account: Account;
  /** Known once keys are exchanged. It is `doubtful` if nothing checked it, or it has just replaced another. */
  hostKey?: { fingerprint: string; doubtful: boolean };
  /** Secrets that have worked, and that the person wants saved. */
  toSave: Secret[];
  /**
   * The password that last worked for this route, kept in memory so that a reconnection needs nobody, and the
   * fingerprint of the host that it was given to. Also what has been learned of the server.
   */
  remembered: { password?: string; hostKey?: string; learned?: LearnedBehavior };
  prompts: Pick<Prompts, 'isInteractive'>;
  /** Whether a question is waiting for its answer, or was when the login ended. */
  asking: boolean;
  /** Fails with `cannot-ask` under BatchMode. Time-outs stand still meanwhile. */
  ask<Kind extends QuestionKind>(
    kind: Kind,
    question: Omit<Questions[Kind]['question'], 'asker'>,
    series?: AbortSignal,
  ): Promise<Questions[Kind]['answer']>;
  /** For other work that may wait on a person, such as an agent's signature. It ends with the login. */
  withoutTimeout<Result>(work: () => Promise<Result>): Promise<Result>;
  tell(kind: Notice['kind'], text: string): void;
  log(text: string): void;
}
