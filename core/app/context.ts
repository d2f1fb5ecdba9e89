import type { ConnectionPool } from '../connections/pool.ts';
import type { TransferQueue } from '../jobs/queue.ts';
import type { Move } from '../jobs/queue-types.ts';
import type { Emitter } from '../system/async.ts';
import type { Machine } from '../system/machine.ts';
import type { Activity } from './activity.ts';
import type { About, Contract } from './contract.ts';
import type { HostDirectory } from './features/hosts/directory.ts';
import type { QuestionBroker } from './features/questions/service.ts';
import type { TunnelManager } from './features/tunnels/tunnel-manager.ts';
import type { VaultManager } from './features/vault/vault-manager.ts';
import type { LogFile } from './log-file.ts';
import type { Client } from './rpc/client.ts';
import type { EventsOf, PayloadOf } from './rpc/declare.ts';

export type Desktop = Client<Pick<Contract, 'desktop'>>;

/** The objects that the services share. They live as long as the app, independently of any view. */
export interface Context {
  machine: Machine;
  pool: ConnectionPool;
  hosts: HostDirectory;
  transfers: TransferQueue;
  tunnels: TunnelManager;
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
  /** Makes quitting ask for confirmation whenever `describe` returns a text, such as "3 transfers are under way." */
  guardQuit(describe: () => string | undefined): void;
}
