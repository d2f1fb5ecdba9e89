import type { ConnectionPool } from '../connections/pool.ts';
import type { TransferQueue } from '../jobs/queue.ts';
import type { Move } from '../jobs/queue-types.ts';
import type { Emitter } from '../system/async.ts';
import type { Machine } from '../system/machine.ts';
import type { Activity } from './activity.ts';
import type { About, Contract } from './contract.ts';
import type { nativeContract } from './features/desktop/native-contract.ts';
import type { HostDirectory } from './features/hosts/directory.ts';
import type { Layout } from './features/layout/layout.ts';
import type { QuestionBroker } from './features/questions/service.ts';
import type { TunnelManager } from './features/tunnels/tunnel-manager.ts';
import type { VaultManager } from './features/vault/vault-manager.ts';
import type { ConflictRouter } from './features/windows/conflict-router.ts';
import type { Origin, Windows } from './features/windows/windows.ts';
import type { LogFile } from './log-file.ts';
import type { Client } from './rpc/client.ts';
import type { EventsOf, PayloadOf } from './rpc/declare.ts';

export type Desktop = Client<{ desktop: typeof nativeContract }>;

/** The objects that the services share. They live as long as the app, independently of any view. */
export interface Context {
  machine: Machine;
  pool: ConnectionPool;
  hosts: HostDirectory;
  transfers: TransferQueue;
  /** The window that each transfer belongs to. */
  transferOwners: ConflictRouter;
  tunnels: TunnelManager;
  windows: Windows;
  layout: Layout;
  questions: QuestionBroker;
  secrets: VaultManager;
  activity: Activity;
  log: LogFile;
  versions: About['versions'];
  /** Absent in browser mode. */
  desktop?: Desktop;
  /** Fires when the computer wakes from sleep. */
  wake: Emitter<void>;
  /** Fires when Hawser has renamed or moved a file or folder. */
  moved: Emitter<Move>;
  /** Sends an event to every view. */
  emit<Name extends keyof EventsOf<Contract>>(name: Name, payload: PayloadOf<EventsOf<Contract>[Name]>): void;
  /** Sends an event to one view, for what the user should see once. By default, the calling window has caused it. */
  emitToOne<Name extends keyof EventsOf<Contract>>(
    name: Name,
    payload: PayloadOf<EventsOf<Contract>[Name]>,
    origin?: Origin,
  ): void;
  /**
   * Makes quitting ask for confirmation whenever `describe` returns a text, such as "3 transfers are under way." An
   * answer that takes more than a few seconds is not waited for.
   */
  guardQuit(describe: () => string | undefined | Promise<string | undefined>): void;
}
