import { describeAccount, sameAccount } from '../../../connections/auth/account.ts';
import type { Connection } from '../../../connections/connection.ts';
import type { ConnectionState } from '../../../connections/connection-state.ts';
import type { Lease, LeaseOptions } from '../../../connections/shared-connection.ts';
import { Emitter } from '../../../system/async.ts';
import { HawserError, hasCode } from '../../../wire/errors.ts';
import type { ConnectionView } from './contract.ts';

const READING: ConnectionState = { status: 'connecting', step: 'Reading the settings', reconnecting: false };

/** The owner of the leases that tabs and panes take to show a host. */
export const VIEW = Symbol('view');

interface HostLease extends Required<LeaseOptions> {
  owner: unknown;
  /** Absent until the host's settings have been read. */
  onConnection?: Lease;
}

/**
 * Tracks which connection a host id currently resolves to. After the host is edited, new work uses the new connection
 * and the leases taken here move to it. Running shells and transfers keep the connection that they started on.
 */
export class ConnectionTracker {
  readonly stateChanged = new Emitter<void>();
  readonly logChanged = new Emitter<void>();
  /** The host now has another address, user or route. */
  readonly moved = new Emitter<void>();
  readonly #hostId: string;
  readonly #find: () => Promise<Connection>;
  readonly #leases = new Set<HostLease>();
  #connection: Connection | undefined;
  /** The connection that the leases are on. */
  #leased: Connection | undefined;
  #subscriptions: (() => void)[] = [];
  /** Shown in place of the connection's state while the settings are being read, and if they cannot be read. */
  #lookupState: ConnectionState | undefined;
  #attempt: AbortController | undefined;
  /** Aborts when the last lease that reconnects is released. */
  #released = new AbortController();
  #lookups = 0;
  #appliedLookup = 0;

  constructor(hostId: string, find: () => Promise<Connection>) {
    this.#hostId = hostId;
    this.#find = find;
  }

  get connection(): Connection | undefined {
    return this.#connection;
  }

  get view(): ConnectionView {
    const state = this.#lookupState ?? this.#connection?.state ?? { status: 'idle' };
    const config = this.#connection?.config;
    const address = this.#connection && describeAccount(this.#connection.account);
    return { hostId: this.#hostId, alias: config?.label, address, noShell: config?.sessionType === 'none', state };
  }

  /** Whether a tab or a pane has the host open. */
  get shown(): boolean {
    return this.isLeasedBy(VIEW);
  }

  /** Reads the host's settings again, and returns the connection for them. */
  async current(): Promise<Connection> {
    const lookup = ++this.#lookups;
    const found = await this.#find();
    // A lookup that started later has read newer settings.
    if (lookup < this.#appliedLookup && this.#connection) return this.#connection;
    this.#appliedLookup = lookup;
    this.#switchTo(found);
    return found;
  }

  /** Like `current`, but an open tab keeps working if its host has been deleted or its settings cannot be read. */
  async currentOrOpen(): Promise<Connection> {
    try {
      return await this.current();
    } catch (error) {
      const open = this.#open();
      if (open && hasCode(error, 'not-found', 'store', 'config')) return open;
      throw error;
    }
  }

  /** Reconnects open tabs at once if the host's address, user or route has changed. Other edits apply on next use. */
  async followEdit(): Promise<void> {
    const leased = this.#isWanted() && this.#leased;
    const hadInvalidSettings = this.#lookupState?.status === 'failed';
    if (leased && (hadInvalidSettings || (await this.hasMovedFrom(leased))) && this.#isWanted()) await this.connect();
  }

  /** Invalid settings do not count as a move. They are reported when the host is next used. */
  async hasMovedFrom(connection: Connection): Promise<boolean> {
    const found = await this.#find().catch(() => connection);
    return !sameAccount(found.account, connection.account);
  }

  /** Leases whichever connection the host resolves to, now or later. `owner` is any value, for `isLeasedBy`. */
  acquire(owner: unknown, { reconnect = true }: LeaseOptions = {}): Lease {
    const lease: HostLease = { owner, reconnect, onConnection: this.#leased?.acquire({ reconnect }) };
    this.#leases.add(lease);
    if (owner === VIEW) this.stateChanged.emit();
    return { release: () => this.#release(lease) };
  }

  isLeasedBy(owner: unknown): boolean {
    return [...this.#leases].some((lease) => lease.owner === owner);
  }

  /** Starts a login. Never rejects: a failure shows in the state. */
  async connect(): Promise<void> {
    const { signal } = this.#released;
    if (this.view.state.status === 'failed') this.#setLookupState(READING);
    try {
      const connection = await this.currentOrOpen();
      if (!signal.aborted) this.#logIn(connection);
    } catch (error) {
      if (!signal.aborted) this.#setLookupState({ status: 'failed', cause: HawserError.from(error).toData() });
    }
  }

  #release(lease: HostLease): void {
    if (!this.#leases.delete(lease)) return;
    if (this.#leases.size === 0) this.#leased = undefined;
    lease.onConnection?.release();
    if (lease.reconnect && !this.#isWanted()) {
      this.#attempt?.abort();
      this.#released.abort();
      this.#released = new AbortController();
      this.#setLookupState(undefined);
    } else if (lease.owner === VIEW) this.stateChanged.emit();
  }

  /** Whether anything wants the host to stay connected. */
  #isWanted(): boolean {
    return [...this.#leases].some(({ reconnect }) => reconnect);
  }

  #open(): Connection | undefined {
    const status = this.#isWanted() && this.#leased?.state.status;
    return status === 'connected' || status === 'connecting' ? this.#leased : undefined;
  }

  #switchTo(connection: Connection): void {
    const earlier = this.#connection;
    const replacesLogin = connection.shared !== earlier?.shared && this.#open() !== undefined;
    if (connection !== earlier) {
      for (const unsubscribe of this.#subscriptions) unsubscribe();
      this.#connection = connection;
      this.#subscriptions = [
        connection.onState(() => this.#setLookupState(undefined)),
        connection.onLog(() => this.logChanged.emit()),
      ];
      if (earlier && !sameAccount(earlier.account, connection.account)) this.moved.emit();
      // File panes list their folders again when the state returns to connected.
      if (replacesLogin) this.#setLookupState(READING);
      else this.stateChanged.emit();
    }
    this.logChanged.emit();
    this.#moveLeases(connection);
    if (replacesLogin) this.#logIn(connection);
  }

  #moveLeases(connection: Connection): void {
    if (this.#leases.size === 0 || this.#leased === connection) return;
    this.#leased = connection;
    for (const lease of this.#leases) {
      const earlier = lease.onConnection;
      lease.onConnection = connection.acquire({ reconnect: lease.reconnect });
      earlier?.release();
    }
  }

  #logIn(connection: Connection): void {
    const earlier = this.#attempt;
    this.#attempt = new AbortController();
    connection.retryNow();
    // A failure shows in the connection's state.
    connection.connect(this.#attempt.signal).catch(() => {});
    earlier?.abort();
    this.#setLookupState(connection.state.status === 'failed' ? READING : undefined);
  }

  #setLookupState(state: ConnectionState | undefined): void {
    this.#lookupState = state;
    this.stateChanged.emit();
  }
}
