/** Lists every tunnel, whether saved or from a config, and starts and stops the automatic ones. */
import { randomUUID } from 'node:crypto';
import type { Connection } from '../../../connections/connection.ts';
import { formatAddress } from '../../../openssh/address.ts';
import type { HostConfig } from '../../../openssh/config/host-config.ts';
import { watchConfig } from '../../../openssh/config/list-hosts.ts';
import { parseTarget } from '../../../store/parse-target.ts';
import { routeOf, SavedTunnels } from '../../../store/saved-tunnels.ts';
import { hostIdOf } from '../../../store/target.ts';
import type { SavedTunnel, TunnelDraft } from '../../../store/tunnel-format.ts';
import { Emitter } from '../../../system/async.ts';
import type { Machine } from '../../../system/machine.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { withGatewayPorts } from '../../../tunnels/ends.ts';
import { Tunnel } from '../../../tunnels/tunnel.ts';
import type { Traffic } from '../../../tunnels/tunnel-state.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { ConnectionTracker } from '../connections/connection-tracker.ts';
import type { HostDirectory } from '../hosts/directory.ts';
import type { TunnelList, TunnelView } from './contract.ts';

type Definition = Omit<TunnelView, 'state'>;
type Forwarding = Pick<HostConfig, 'forwards' | 'gatewayPorts'>;

interface Entry {
  definition: Definition;
  tunnel: Tunnel;
}

export class TunnelManager {
  readonly changed = new Emitter<void>();
  readonly #machine: Machine;
  readonly #hosts: HostDirectory;
  readonly #temporary: Definition[] = [];
  readonly #store: SavedTunnels;
  readonly #stops: (() => void)[];
  #entries = new Map<string, Entry>();
  #saved: SavedTunnel[] | undefined;
  #problem: string | undefined;
  /** By host id, the forwards of ssh_config's aliases. They are read only once the panel has been opened. */
  #ofAliases: Map<string, Forwarding> | undefined;
  /** The hosts that are open and have connected, each with the connection whose forwards apply. */
  readonly #open = new Map<string, Connection>();
  /** The connection that each tunnel last tried, to tell whether its host has been edited since. */
  readonly #lastTried = new WeakMap<Tunnel, Connection>();

  constructor(machine: Machine, hosts: HostDirectory) {
    this.#machine = machine;
    this.#hosts = hosts;
    this.#store = new SavedTunnels(machine);
    this.#stops = [
      this.#store.watch((saved) => this.#takeSaved(saved)),
      hosts.connectionChanged.on((tracker) => this.#followHost(tracker)),
      hosts.listing.changed.on(() => void this.#retryOnEditedHosts()),
      hosts.listing.edited.on(() => void this.#moveWithEditedHosts()),
    ];
    this.#store.list().catch((error) => {
      this.#problem = HawserError.from(error).message;
      this.changed.emit();
    });
  }

  list(): TunnelList {
    const tunnels = [...this.#entries.values()].map(({ definition, tunnel }) => ({
      ...definition,
      state: tunnel.state,
    }));
    return { tunnels, loaded: this.#saved !== undefined, problem: this.#problem, loss: this.#store.loss };
  }

  traffic(): Record<string, Traffic> {
    return Object.fromEntries(
      [...this.#entries].filter(([, entry]) => isOn(entry)).map(([id, { tunnel }]) => [id, tunnel.traffic]),
    );
  }

  listAliases(): void {
    if (this.#ofAliases) return;
    this.#ofAliases = new Map();
    const stop = watchConfig(this.#machine, ({ hosts }) => {
      this.#ofAliases = new Map(
        hosts.flatMap(({ alias, forwarding }) =>
          forwarding ? [[hostIdOf({ host: alias, options: [] }), forwarding]] : [],
        ),
      );
      this.#reconcile();
    });
    this.#stops.push(stop);
  }

  async switch(id: string, on: boolean): Promise<void> {
    const entry = this.#entries.get(id);
    if (!entry) throw new HawserError('not-found', 'That tunnel no longer exists.');
    if (on) entry.tunnel.start();
    else await entry.tunnel.stop();
  }

  async save(draft: TunnelDraft, on: boolean): Promise<string> {
    const { id } = await this.#store.save(draft);
    const tunnel = this.#entries.get(id)?.tunnel;
    if (on || tunnel?.state.status === 'failed') tunnel?.start();
    return id;
  }

  /** Lists a tunnel that is never saved, and that runs while its host is open. */
  addTemporary(tunnel: Pick<SavedTunnel, 'name' | 'hostId' | 'forward'>): void {
    this.#temporary.push({ ...tunnel, id: randomUUID(), start: 'host', source: 'temporary' });
    this.#reconcile();
  }

  remove(id: string): Promise<void> {
    return this.#store.remove(id);
  }

  async close(): Promise<void> {
    for (const stop of this.#stops) stop();
    await Promise.all([...this.#entries.values()].map(({ tunnel }) => tunnel.stop()));
  }

  #takeSaved(saved: SavedTunnel[]): void {
    const first = this.#saved === undefined;
    this.#saved = saved;
    this.#problem = undefined;
    this.#reconcile();
    if (!first) return;
    for (const entry of this.#entries.values()) {
      if (entry.definition.start === 'app') entry.tunnel.start({ retryFirstLogin: true });
    }
  }

  #followHost({ view: { hostId, state }, connection, shown }: ConnectionTracker): void {
    if (shown && connection && state.status === 'connected' && this.#open.get(hostId) !== connection) {
      const opened = !this.#open.has(hostId);
      this.#open.set(hostId, connection);
      this.#reconcile();
      if (opened) for (const tunnel of this.#tunnelsFollowing(hostId)) tunnel.start({ retryFirstLogin: true });
    } else if (!shown && this.#open.delete(hostId)) {
      for (const tunnel of this.#tunnelsFollowing(hostId)) void tunnel.stop();
      this.#reconcile();
    }
  }

  #tunnelsFollowing(hostId: string): Tunnel[] {
    return [...this.#entries.values()]
      .filter(({ definition }) => triggerHost(definition) === hostId)
      .map(({ tunnel }) => tunnel);
  }

  async #retryOnEditedHosts(): Promise<void> {
    for (const [id, { definition, tunnel }] of this.#entries) {
      const { state } = tunnel;
      if (state.status !== 'failed') continue;
      const connection = await this.#hosts.connection(definition.hostId).catch(() => undefined);
      const stillFailed = tunnel.state === state && this.#entries.get(id)?.tunnel === tunnel;
      if (stillFailed && connection && connection !== this.#lastTried.get(tunnel)) tunnel.start();
    }
  }

  /** A tunnel is shown under its host's name, so it is restarted when that host's address, user or route changes. */
  async #moveWithEditedHosts(): Promise<void> {
    for (const [id, entry] of this.#entries) {
      const { definition, tunnel } = entry;
      const old = this.#lastTried.get(tunnel);
      if (!old || !isOn(entry)) continue;
      const moved = await this.#hosts.track(definition.hostId).hasMovedFrom(old);
      const unchanged = this.#entries.get(id)?.tunnel === tunnel && this.#lastTried.get(tunnel) === old;
      if (!moved || !unchanged || !isOn(entry)) continue;
      void tunnel.stop();
      tunnel.start({ retryFirstLogin: true });
    }
  }

  #definitions(): Definition[] {
    const saved = (this.#saved ?? []).map((tunnel): Definition => ({ ...tunnel, source: 'saved' }));
    const ofOpenHosts = [...this.#open].map(([hostId, { config }]) => [hostId, config] as const);
    const configured = [...new Map([...(this.#ofAliases ?? []), ...ofOpenHosts])].flatMap(([hostId, config]) =>
      config.forwards.map((asWritten): Definition => {
        const forward = withGatewayPorts(asWritten, config.gatewayPorts);
        return { id: routeOf({ hostId, forward }), name: '', hostId, forward, start: 'host', source: 'config' };
      }),
    );
    return [...saved, ...this.#temporary, ...configured].map((one) => ({ ...one, typedHost: typedHostOf(one.hostId) }));
  }

  #reconcile(): void {
    const before = this.#entries;
    const definitions = new Map(this.#definitions().map((one) => [one.id, one]));
    this.#entries = new Map([...definitions].map(([id, one]) => [id, this.#entryFor(one, before.get(id))]));
    for (const [id, { tunnel }] of before) if (!this.#entries.has(id)) void tunnel.stop();
    this.changed.emit();
  }

  /** A tunnel whose route and start rule are unchanged keeps running. */
  #entryFor(definition: Definition, old: Entry | undefined): Entry {
    // A failed tunnel was meant to run, and the edit may have corrected it.
    const wasWanted = old !== undefined && old.tunnel.state.status !== 'stopped';
    const sameRoute = old !== undefined && routeOf(old.definition) === routeOf(definition);
    const tunnel = sameRoute ? old.tunnel : this.#newTunnel(definition, old?.tunnel);
    const hostId = triggerHost(definition);
    if (hostId !== undefined && hostId !== (old && triggerHost(old.definition))) {
      if (this.#open.has(hostId)) tunnel.start({ retryFirstLogin: true });
      else void tunnel.stop();
    } else if (wasWanted && !sameRoute) tunnel.start();
    return { definition, tunnel };
  }

  #newTunnel({ hostId, forward }: Definition, replaced: Tunnel | undefined): Tunnel {
    // An edited tunnel often needs the address that its predecessor is still releasing.
    const freed = replaced?.stop();
    const findConnection = async () => {
      await freed;
      this.#lastTried.delete(tunnel);
      const connection = await this.#hosts.connection(hostId);
      this.#lastTried.set(tunnel, connection);
      return connection;
    };
    const tunnel = new Tunnel(forward, findConnection, this.#machine);
    tunnel.changed.on(() => this.changed.emit());
    return tunnel;
  }
}

/** The host whose tabs start and stop the tunnel, if that is its start rule. */
function triggerHost({ start, hostId }: Definition): string | undefined {
  return start === 'host' ? hostId : undefined;
}

function isOn({ tunnel }: Entry): boolean {
  return tunnel.state.status !== 'stopped' && tunnel.state.status !== 'failed';
}

function typedHostOf(hostId: string): string | undefined {
  const target = parseTarget(hostId);
  return target.kind === 'address' ? escapeForDisplay(formatAddress(target.destination)) : undefined;
}
