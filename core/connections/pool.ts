import { MemoryAgent } from '../keys/agent/agent-memory.ts';
import { formatAddress } from '../openssh/address.ts';
import { type ResolveOptions, resolveHostConfig } from '../openssh/config/resolve.ts';
import type { Destination } from '../openssh/destination.ts';
import { findDestination } from '../store/find-destination.ts';
import type { Machine } from '../system/machine.ts';
import type { Account } from './auth/account.ts';
import { Connection } from './connection.ts';
import type { Dependencies } from './dial/hop.ts';
import type { OwnServer, SecretKeeper } from './dial/hop-context.ts';
import { connectionKey, type Route, routeTo, sessionKey } from './dial/route.ts';
import type { Prompts } from './prompts.ts';
import { SharedConnection } from './shared-connection.ts';

/** Long enough that closing a tab and opening another does not need a second one-time code. */
const IDLE_SECONDS = 120;

interface PoolOptions {
  machine: Machine;
  prompts: Prompts;
  /** Without it, no saved secret is used. */
  secrets?: SecretKeeper;
  /** How long a login stays open after its last lease is released. */
  idleSeconds?: number;
  keys?: Dependencies['keys'];
}

/** By `connectionKey`: a shared connection, and by `sessionKey` the connections that use it. */
type Entries = Map<string, { shared: SharedConnection; connections: Map<string, Connection> }>;

async function closeAll(entries: Entries): Promise<void> {
  // A jump host is added before the hosts behind it, and must be closed after them.
  const all = [...entries.values()].reverse();
  entries.clear();
  for (const { shared } of all) await shared.close();
}

/** Hands out connections. Terminals, files and tunnels share a login, as do the hosts behind one jump host. */
export class ConnectionPool {
  readonly builtInAgent = new MemoryAgent();
  /** By HostKeyAlias. */
  readonly ownServers = new Map<string, OwnServer>();
  readonly #options: PoolOptions;
  readonly #entries: Entries = new Map();
  readonly #warned = new Set<string>();

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  /** Reads ssh_config again. The connection logs in when it is first used. */
  async connectionTo(destination: Destination, options: ResolveOptions = {}): Promise<Connection> {
    return this.#connectionFor(await this.#route(destination, options), this.#entries);
  }

  /** Runs `work` with a connection that shares no login, then closes it and its jump hosts. */
  async withPrivateConnection<Result>(
    destination: Destination,
    signal: AbortSignal,
    work: (connection: Connection) => Promise<Result>,
  ) {
    const entries: Entries = new Map();
    try {
      return await work(this.#connectionFor(await this.#route(destination, { signal }), entries));
    } finally {
      await closeAll(entries);
    }
  }

  /** The account that a saved password would be bound to. Runs no command and does not connect. */
  async accountOf(destination: Destination): Promise<Account> {
    return this.#connectionFor(await this.#route(destination, { runCommands: false }), new Map()).account;
  }

  async #route(destination: Destination, options: ResolveOptions): Promise<Route> {
    const { machine } = this.#options;
    const { runCommands, signal, systemFile } = options;
    const config = await resolveHostConfig(destination, machine, options);
    const { configFile } = destination;
    const resolveHop = async (hop: Destination) => {
      // A jump host is looked up like any other host, so it may be a saved host with its own allowed algorithms.
      const found = await findDestination(formatAddress(hop), machine);
      return resolveHostConfig({ configFile, ...found.destination }, machine, { runCommands, signal, systemFile });
    };
    return routeTo(config, resolveHop);
  }

  #connectionFor(route: Route, entries: Entries): Connection {
    const { machine, prompts, keys, secrets, idleSeconds = IDLE_SECONDS } = this.#options;
    const { builtInAgent } = this;
    const dependencies: Dependencies = { machine, prompts, keys, secrets, builtInAgent, warned: this.#warned };
    const ownServer = this.ownServers.get(route.config.hostKeyAlias ?? '');
    if (ownServer) Object.assign(dependencies, { ownServer, keys: [ownServer.key] });
    const { config } = route;
    const via = route.via && this.#connectionFor(route.via, entries).shared;
    const [key, ownKey] = [connectionKey(route), sessionKey(config)];
    const { shared, connections } = entries.get(key) ?? {
      shared: new SharedConnection(dependencies, config, via, idleSeconds * 1000),
      connections: new Map<string, Connection>(),
    };
    const connection = connections.get(ownKey) ?? new Connection(config, shared);
    shared.config = config;
    connection.config = config;
    entries.set(key, { shared, connections: connections.set(ownKey, connection) });
    return connection;
  }

  /** Call after the computer wakes. Dead connections are detected within seconds, and waiting ones retry at once. */
  async probe(): Promise<void> {
    await Promise.all([...this.#entries.values()].map(({ shared }) => shared.probe()));
  }

  /** Forgets unlocked keys and the passwords kept for reconnecting. Each login is closed as soon as it is idle. */
  lock(): void {
    this.builtInAgent.lock();
    for (const { shared } of this.#entries.values()) shared.lock();
  }

  async close(): Promise<void> {
    await closeAll(this.#entries);
    this.lock();
  }
}
