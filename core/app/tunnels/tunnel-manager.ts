/** Every tunnel that the app knows of, saved or from a config, and the starting of those that start by themselves. */
import { randomUUID } from 'node:crypto';
import { formatAddress } from '../../openssh/address.ts';
import type { HostConfig } from '../../openssh/host-config.ts';
import { watchConfig } from '../../openssh/list-hosts.ts';
import { hostIdOf, parseHostId } from '../../store/host-id.ts';
import { routeOf, SavedTunnels } from '../../store/saved-tunnels.ts';
import type { SavedTunnel, TunnelDraft } from '../../store/tunnel-format.ts';
import { Listeners } from '../../system/async.ts';
import type { Machine } from '../../system/machine.ts';
import { withGatewayPorts } from '../../tunnels/ends.ts';
import { Tunnel } from '../../tunnels/tunnel.ts';
import type { Traffic } from '../../tunnels/tunnel-state.ts';
import { HawserError } from '../../wire/errors.ts';
import { visible } from '../../wire/visible.ts';
import type { TunnelList, TunnelView } from '../contract/tunnels.ts';
import type { HostDirectory } from '../hosts/directory.ts';
import type { TrackedLink } from '../hosts/tracked-link.ts';

type Definition = Omit<TunnelView, 'state'>;
type Forwarding = Pick<HostConfig, 'forwards' | 'gatewayPorts'>;

interface Entry {
  definition: Definition;
  tunnel: Tunnel;
  /** It goes off again when the host's last tab closes. */
  startedByHost: boolean;
}

export class TunnelManager {
  readonly changed = new Listeners<void>();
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
  /** The hosts that are open and have connected, each with the forwards that it connected with. */
  readonly #open = new Map<string, Forwarding>();

  constructor(machine: Machine, hosts: HostDirectory) {
    this.#machine = machine;
    this.#hosts = hosts;
    this.#store = new SavedTunnels(machine);
    this.#stops = [
      this.#store.watch((saved) => this.#takeSaved(saved)),
      hosts.linkChanged.on((tracked) => this.#followHost(tracked)),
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
    entry.startedByHost = false;
    if (on) entry.tunnel.start();
    else await entry.tunnel.stop();
  }

  async save(draft: TunnelDraft, on: boolean): Promise<string> {
    const { id } = await this.#store.save(draft);
    if (on) this.#entries.get(id)?.tunnel.start();
    return id;
  }

  /** Lists a tunnel that is never saved, and that runs while its host is open. */
  addTemporary(tunnel: Pick<SavedTunnel, 'name' | 'hostId' | 'forward'>): void {
    this.#temporary.push({ ...tunnel, id: randomUUID(), start: 'host', source: 'temporary' });
    this.#reconcile();
    if (this.#open.has(tunnel.hostId)) this.#startWithHost(tunnel.hostId);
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
      if (entry.definition.start === 'app') entry.tunnel.start({ patient: true });
    }
    for (const hostId of this.#open.keys()) this.#startWithHost(hostId);
  }

  #followHost({ view: { hostId, state }, link, shown }: TrackedLink): void {
    if (shown && link && state.status === 'connected' && !this.#open.has(hostId)) {
      this.#open.set(hostId, link.config);
      this.#reconcile();
      this.#startWithHost(hostId);
    } else if (!shown && this.#open.delete(hostId)) {
      for (const entry of this.#entries.values()) {
        if (entry.definition.hostId === hostId && entry.startedByHost) void entry.tunnel.stop();
      }
      this.#reconcile();
    }
  }

  #startWithHost(hostId: string): void {
    for (const entry of this.#entries.values()) {
      if (entry.definition.hostId !== hostId || entry.definition.start !== 'host' || isOn(entry)) continue;
      entry.startedByHost = true;
      entry.tunnel.start({ patient: true });
    }
  }

  #definitions(): Definition[] {
    const saved = (this.#saved ?? []).map((tunnel): Definition => ({ ...tunnel, source: 'saved' }));
    const configured = [...new Map([...(this.#ofAliases ?? []), ...this.#open])].flatMap(([hostId, config]) =>
      config.forwards.map((asWritten): Definition => {
        const forward = withGatewayPorts(asWritten, config.gatewayPorts);
        return { id: routeOf({ hostId, forward }), name: '', hostId, forward, start: 'host', source: 'config' };
      }),
    );
    return [...saved, ...this.#temporary, ...configured].map((one) => ({ ...one, typedHost: typedHostOf(one.hostId) }));
  }

  #reconcile(): void {
    const before = this.#entries;
    this.#entries = new Map(this.#definitions().map((one) => [one.id, this.#entryFor(one, before.get(one.id))]));
    for (const [id, { tunnel }] of before) if (!this.#entries.has(id)) void tunnel.stop();
    this.changed.emit();
  }

  /** A tunnel whose route is as it was goes on undisturbed. */
  #entryFor(definition: Definition, old: Entry | undefined): Entry {
    if (old && routeOf(old.definition) === routeOf(definition)) return { ...old, definition };
    const wasOn = old !== undefined && isOn(old);
    // An edited tunnel often wants the address that its earlier self is letting go of.
    const freed = Promise.resolve(old?.tunnel.stop());
    const findLink = () => freed.then(() => this.#hosts.link(definition.hostId));
    const tunnel = new Tunnel(definition.forward, findLink, this.#machine);
    if (wasOn) tunnel.start();
    tunnel.changed.on(() => this.changed.emit());
    return { definition, tunnel, startedByHost: old?.startedByHost ?? false };
  }
}

function isOn({ tunnel }: Entry): boolean {
  return tunnel.state.status !== 'stopped' && tunnel.state.status !== 'failed';
}

function typedHostOf(hostId: string): string | undefined {
  try {
    return visible(formatAddress(parseHostId(hostId)));
  } catch {
    return undefined;
  }
}
