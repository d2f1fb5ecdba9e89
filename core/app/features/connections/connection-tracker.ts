import { describeAccount, sameAccount } from '../../../connections/auth/account.ts';
import type { Connection } from '../../../connections/connection.ts';
import type { ConnectionState } from '../../../connections/connection-state.ts';
import { Emitter } from '../../../system/async.ts';
import { HawserError, hasCode } from '../../../wire/errors.ts';
import type { LinkView } from './contract.ts';

const READING: ConnectionState = { status: 'connecting', step: 'Reading the settings', reconnecting: false };

/**
 * The connection that a host id stands for now. After an edit to the host, everything new uses the new connection;
 * shells and transfers that are running keep the one that they started on.
 */
export class TrackedLink {
  readonly stateChanged = new Emitter<void>();
  readonly logChanged = new Emitter<void>();
  /** The host now leads to another address or user, or by another route. */
  readonly moved = new Emitter<void>();
  readonly #hostId: string;
  readonly #find: () => Promise<Connection>;
  #link: Connection | undefined;
  #stopListening: (() => void)[] = [];
  /** Stands in for the link's own while the settings are being read, and if they cannot be. */
  #ownState: ConnectionState | undefined;
  #holders = 0;
  #views = 0;
  #held: { link: Connection; release(): void } | undefined;
  #attempt: AbortController | undefined;
  /** Aborts when the last holder lets go. */
  #released = new AbortController();
  #lookups = 0;
  #appliedLookup = 0;

  constructor(hostId: string, find: () => Promise<Connection>) {
    this.#hostId = hostId;
    this.#find = find;
  }

  get link(): Connection | undefined {
    return this.#link;
  }

  get view(): LinkView {
    const state = this.#ownState ?? this.#link?.state ?? { status: 'idle' };
    const config = this.#link?.config;
    const address = this.#link && describeAccount(this.#link.account);
    return { hostId: this.#hostId, alias: config?.label, address, noShell: config?.sessionType === 'none', state };
  }

  /** Reads the host's settings afresh. */
  async current(): Promise<Connection> {
    const lookup = ++this.#lookups;
    const found = await this.#find();
    // A lookup that started later has read newer settings.
    if (lookup < this.#appliedLookup && this.#link) return this.#link;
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
    const held = this.#held?.link;
    const hadFaultySettings = this.#ownState?.status === 'failed';
    if (held && (hadFaultySettings || (await this.hasMovedFrom(held))) && this.#holders > 0) await this.connect();
  }

  /** Faulty settings count as no move. They are reported to whatever next needs the host. */
  async hasMovedFrom(link: Connection): Promise<boolean> {
    const found = await this.#find().catch(() => link);
    return !sameAccount(found.account, link.account);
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
      const link = await this.currentOrOpen();
      if (!signal.aborted) this.#logIn(link);
    } catch (error) {
      if (!signal.aborted) this.#setOwnState({ status: 'failed', cause: HawserError.from(error).toData() });
    }
  }

  #inUse(): Connection | undefined {
    const link = this.#held?.link;
    return link?.state.status === 'connected' || link?.state.status === 'connecting' ? link : undefined;
  }

  #follow(link: Connection): Connection {
    const earlier = this.#link;
    const replacesOpenLink = link !== earlier && this.#inUse() !== undefined;
    if (link !== earlier) {
      for (const stop of this.#stopListening) stop();
      this.#link = link;
      this.#stopListening = [
        link.onState(() => this.#setOwnState(undefined)),
        link.onLog(() => this.logChanged.emit()),
      ];
      if (earlier && !sameAccount(earlier.account, link.account)) this.moved.emit();
      // File panes list their folders again when the state returns to connected.
      if (replacesOpenLink) this.#setOwnState(READING);
      else this.stateChanged.emit();
    }
    this.logChanged.emit();
    if (this.#holders > 0) this.#moveHold(link);
    if (replacesOpenLink) this.#logIn(link);
    return link;
  }

  #logIn(link: Connection): void {
    const earlier = this.#attempt;
    this.#attempt = new AbortController();
    link.retryNow();
    // The link reports its own failure, as a state.
    link.connect(this.#attempt.signal).catch(() => {});
    earlier?.abort();
    this.#setOwnState(link.state.status === 'failed' ? READING : undefined);
  }

  #moveHold(link: Connection | undefined): void {
    const earlier = this.#held;
    if (earlier?.link === link) return;
    this.#held = link && { link, release: link.hold() };
    earlier?.release();
  }

  #setOwnState(state: ConnectionState | undefined): void {
    this.#ownState = state;
    this.stateChanged.emit();
  }
}
