import type { ConnectionPool } from '../../../connections/pool.ts';
import type { FoundHost } from '../../../store/find-destination.ts';
import { PRACTICE_HOST_ID } from '../../../store/target.ts';
import { Emitter } from '../../../system/async.ts';
import type { Machine } from '../../../system/machine.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { HostListing } from '../hosts/host-listing.ts';
import type { PracticeStep } from './contract.ts';
import { PRACTICE_LABEL } from './practice-id.ts';
import type { PracticeServer } from './practice-server.ts';

/** The app's entry for the practice host. Its server starts on first use, and it is never stored. */
export class PracticeHost {
  readonly done = new Set<PracticeStep>();
  readonly started = new Emitter<PracticeServer>();
  readonly changed = new Emitter<void>();
  readonly #launch: () => Promise<PracticeServer>;
  #server: Promise<PracticeServer> | undefined;
  #closed = false;

  constructor(machine: Machine, pool: ConnectionPool, listing: HostListing) {
    this.#launch = async () => {
      const { startPracticeServer } = await import('./practice-server.ts');
      const server = await startPracticeServer(machine, pool, (step) => this.note(step));
      const { destination, start } = server;
      const address = `${destination.user}@127.0.0.1:${destination.port}`;
      listing.addPractice({
        id: PRACTICE_HOST_ID,
        kind: 'practice',
        label: PRACTICE_LABEL,
        address,
        detail: '',
        allowLegacy: [],
        start,
      });
      this.started.emit(server);
      return server;
    };
  }

  async start(): Promise<PracticeServer> {
    if (this.#closed) throw new HawserError('closed', 'The practice host has ended.');
    this.#server ??= this.#launch().catch((error) => {
      this.#server = undefined;
      throw error;
    });
    return this.#server;
  }

  async find(): Promise<FoundHost> {
    return {
      destination: (await this.start()).destination,
      hostId: PRACTICE_HOST_ID,
      label: PRACTICE_LABEL,
      preferences: {},
    };
  }

  note(step: PracticeStep): void {
    if (this.done.has(step)) return;
    this.done.add(step);
    this.changed.emit();
  }

  async close(): Promise<void> {
    this.#closed = true;
    await (await this.#server?.catch(() => undefined))?.close();
  }
}
