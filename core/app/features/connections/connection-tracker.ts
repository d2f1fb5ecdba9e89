import { describeAccount, sameAccount } from '../../../connections/auth/account.ts';
import type { Connection } from '../../../connections/connection.ts';
import type { ConnectionState } from '../../../connections/connection-state.ts';
import { Emitter } from '../../../system/async.ts';
import { HawserError, hasCode } from '../../../wire/errors.ts';
import type { ConnectionView } from './contract.ts';

const READING: ConnectionState = { status: 'connecting', step: 'Reading the settings', reconnecting: false };

/**
 * The connection that a host id stands for now. After an edit to the host, everything new uses the new connection;
 * shells and transfers that are running keep the one that they started on.
 */
export class ConnectionTracker {
  readonly stateChanged = new Emitter<void>();
  readonly logChanged = new Emitter<void>();
  /** The host now leads to another address or user, or by another route. */
  readonly moved = new Emitter<void>();
  readonly #hostId: string;
  readonly #find: () => Promise<Connection>;
  #connection: Connection | undefined;
  #stopListening: (() => void)[] = [];
  /** Stands in for the link's own while the settings are being read, and if they cannot be. */
  #ownState: ConnectionState | undefined;
  #holders = 0;
  #views = 0;
  #held: { connection: Connection; release(): void } | undefined;
  #attempt: AbortController | undefined;
  /** Aborts when the last holder lets go. */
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
    const state = this.#ownState ?? this.#connection?.state ?? { status: 'idle' };
    const config = this.#connection?.config;
    const address = this.#connection && describeAccount(this.#connection.account);
    return { hostId: this.#hostId, alias: config?.label, address, noShell: config?.sessionType === 'none', state };
  }

  /** Reads the host's settings afresh. */
  async current(): Promise<Connection> {
    const lookup = ++this.#lookups;
    const found = await this.#find();
    // A lookup that started later has read newer settings.
    if (lookup < this.#appliedLookup && this.#connection) return this.#connection;
    this.#appliedLookup = lookup;
    return this.#follow(found);
  }

  /** As `current`, but an open tab keeps working if its host has been deleted or its settings cannot be read. */
  async currentOrOpen(): Promise<Connection> {
    try {
      return await this.current();
    } catch (error) {
      const inUse = this.#inUse();
      if (inUse && hasCode(error, 'not-found', 'store', 'config')) return inUse;
      throw error;
    }
  }

  /** Moves open tabs at once if the host now leads elsewhere. Other edits wait until something new is opened. */
  async followEdit(): Promise<void> {
    const held = this.#held?.connection;
    const hadFaultySettings = this.#ownState?.status === 'failed';
    if (held && (hadFaultySettings || (await this.hasMovedFrom(held))) && this.#holders > 0) await this.connect();
  }

  /** Faulty settings count as no move. They are reported to whatever next needs the host. */
  async hasMovedFrom(connection: Connection): Promise<boolean> {
    const found = await this.#find().catch(() => connection);
    return !sameAccount(found.account, connection.account);
  }

  /** Whatever link `connect` finds is held until the function returned is called. */
  hold(): () => void {
    this.#holders++;
    return () => {
      if (--this.#holders > 0) return;
      this.#attempt?.abort();
      this.#released.abort();
      this.#released = new AbortController();
      this.#moveHold(undefined);
      this.#setOwnState(undefined);
    };
  }

  /** Whether a tab or a pane has the host open. */
  get shown(): boolean {
    return this.#views > 0;
  }

  /** As `hold`, for a tab or a pane. */
  show(): () => void {
    const release = this.hold();
    this.#views++;
    this.stateChanged.emit();
    return () => {
      this.#views--;
      release();
      this.stateChanged.emit();
    };
  }

  /** Never fails: what happened is in the state. */
  async connect(): Promise<void> {
    const { signal } = this.#released;
    if (this.view.state.status === 'failed') this.#setOwnState(READING);
    try {
      const connection = await this.currentOrOpen();
      if (!signal.aborted) this.#logIn(connection);
    } catch (error) {
      if (!signal.aborted) this.#setOwnState({ status: 'failed', cause: HawserError.from(error).toData() });
    }
  }

  #inUse(): Connection | undefined {
    const connection = this.#held?.connection;
    return connection?.state.status === 'connected' || connection?.state.status === 'connecting'
      ? connection
      : undefined;
  }

  #follow(connection: Connection): Connection {
    const earlier = this.#connection;
    const replacesOpenLink = connection !== earlier && this.#inUse() !== undefined;
    if (connection !== earlier) {
      for (const stop of this.#stopListening) stop();
      this.#connection = connection;
      this.#stopListening = [
        connection.onState(() => this.#setOwnState(undefined)),
        connection.onLog(() => this.logChanged.emit()),
      ];
      if (earlier && !sameAccount(earlier.account, connection.account)) this.moved.emit();
      // File panes list their folders again when the state returns to connected.
      if (replacesOpenLink) this.#setOwnState(READING);
      else this.stateChanged.emit();
    }
    this.logChanged.emit();
    if (this.#holders > 0) this.#moveHold(connection);
    if (replacesOpenLink) this.#logIn(connection);
    return connection;
  }

  #logIn(connection: Connection): void {
    const earlier = this.#attempt;
    this.#attempt = new AbortController();
    connection.retryNow();
    // The link reports its own failure, as a state.
    connection.connect(this.#attempt.signal).catch(() => {});
    earlier?.abort();
    this.#setOwnState(connection.state.status === 'failed' ? READING : undefined);
  }

  #moveHold(connection: Connection | undefined): void {
    const earlier = this.#held;
    if (earlier?.connection === connection) return;
    this.#held = connection && { connection, release: connection.hold() };
    earlier?.release();
  }

  #setOwnState(state: ConnectionState | undefined): void {
    this.#ownState = state;
    this.stateChanged.emit();
  }
}
