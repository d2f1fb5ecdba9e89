import type { ConnectionPool } from '../connections/pool.ts';
import type { Listeners } from '../system/async.ts';
import type { Machine } from '../system/machine.ts';
import type { TransferQueue } from '../transfer/queue.ts';
import type { Move } from '../transfer/queue-types.ts';
import type { Activity } from './activity.ts';
import type { Client } from './calls/client.ts';
import type { EventsOf, PayloadOf } from './calls/declare.ts';
import type { About, Contract } from './contract.ts';
import type { HostDirectory } from './hosts/directory.ts';
import type { LogFile } from './log-file.ts';
import type { QuestionBroker } from './questions.ts';
import type { TunnelManager } from './tunnels/tunnel-manager.ts';
import type { VaultKeeper } from './vault/vault-keeper.ts';

export type Desktop = Client<Pick<Contract, 'desktop'>>;

/** What the services share. It lasts as long as the app, whatever becomes of its views. */
export interface Context {
  machine: Machine;
  pool: ConnectionPool;
  hosts: HostDirectory;
  transfers: TransferQueue;
  tunnels: TunnelManager;
  questions: QuestionBroker;
  secrets: VaultKeeper;
  activity: Activity;
  log: LogFile;
  versions: About['versions'];
  /** Absent in browser mode. */
  desktop?: Desktop;
  /** The computer has woken from sleep. */
  wake: Listeners<void>;
  /** Hawser has renamed or moved something. */
  moved: Listeners<Move>;
  /** Sends an event to every view. */
  emit<Name extends keyof EventsOf<Contract>>(name: Name, payload: PayloadOf<EventsOf<Contract>[Name]>): void;
  /** Quitting asks first while `describe` names work that it would stop, such as "3 transfers are under way." */
  guardQuit(describe: () => string | undefined): void;
}
