import type { HostLink } from '../../connections/host-link.ts';
import type { LinkState } from '../../connections/link-state.ts';
import { Listeners } from '../../system/async.ts';
import { HawserError } from '../../wire/errors.ts';
import type { LinkView } from '../contract/links.ts';

const READING: LinkState = { status: 'connecting', step: 'Reading the settings', reconnecting: false };

/**
 * The link that a host id stands for now. An edit to the host may make that another link, but never while a tab is
 * connected: its terminal, its files and its status bar must be of one and the same machine.
 */
export class TrackedLink {
  readonly stateChanged = new Listeners<void>();
  readonly logChanged = new Listeners<void>();
  readonly #hostId: string;
  readonly #find: () => Promise<HostLink>;
  #link: HostLink | undefined;
  #stopListening: (() => void)[] = [];
  /** Stands in for the link's own while the settings are being read, and if they cannot be. */
  #ownState: LinkState | undefined;
  #holders = 0;
  #views = 0;
  #held: { link: HostLink; release(): void } | undefined;
  #attempt: AbortController | undefined;

  constructor(hostId: string, find: () => Promise<HostLink>) {
    this.#hostId = hostId;
    this.#find = find;
  }

  get link(): HostLink | undefined {
    return this.#link;
  }

  get view(): LinkView {
    const state = this.#ownState ?? this.#link?.state ?? { status: 'idle' };
    const config = this.#link?.config;
    return { hostId: this.#hostId, alias: config?.label, noShell: config?.sessionType === 'none', state };
  }

  async current(): Promise<HostLink> {
    const inUse = this.#inUse();
    if (inUse) return inUse;
    const found = await this.#find();
    return this.#inUse() ?? this.#follow(found);
  }

  /** Whatever link `connect` finds is held until the function returned is called. */
  hold(): () => void {
    this.#holders++;
    return () => {
      if (--this.#holders > 0) return;
      this.#attempt?.abort();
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
    if (this.#inUse()) return;
    const attempt = new AbortController();
    const earlier = this.#attempt;
    this.#attempt = attempt;
    if (this.view.state.status === 'failed') this.#setOwnState(READING);
    try {
      const link = await this.current();
      if (attempt.signal.aborted) return;
      link.retryNow();
      // The link reports its own failure, as a state.
      link.connect(attempt.signal).catch(() => {});
      this.#setOwnState(link.state.status === 'failed' ? READING : undefined);
    } catch (error) {
      if (!attempt.signal.aborted) this.#setOwnState({ status: 'failed', cause: HawserError.from(error).toData() });
    } finally {
      earlier?.abort();
    }
  }

  #inUse(): HostLink | undefined {
    const link = this.#held?.link;
    return link?.state.status === 'connected' || link?.state.status === 'connecting' ? link : undefined;
  }

  #follow(link: HostLink): HostLink {
    if (link !== this.#link) {
      for (const stop of this.#stopListening) stop();
      this.#link = link;
      this.#stopListening = [
        link.onState(() => this.#setOwnState(undefined)),
        link.onLog(() => this.logChanged.emit()),
      ];
      this.stateChanged.emit();
    }
    this.logChanged.emit();
    if (this.#holders > 0) this.#moveHold(link);
    return link;
  }

  #moveHold(link: HostLink | undefined): void {
    const earlier = this.#held;
    if (earlier?.link === link) return;
    this.#held = link && { link, release: link.hold() };
    earlier?.release();
  }

  #setOwnState(state: LinkState | undefined): void {
    this.#ownState = state;
    this.stateChanged.emit();
  }
}
