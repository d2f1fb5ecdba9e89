import { MemoryAgent } from '../keys/agent-memory.ts';
import { formatAddress } from '../openssh/address.ts';
import type { Destination } from '../openssh/destination.ts';
import { type ResolveOptions, resolveHostConfig } from '../openssh/resolve.ts';
import { findDestination } from '../store/find-destination.ts';
import type { Machine } from '../system/machine.ts';
import type { Account } from './auth/account.ts';
import { Connection } from './connection.ts';
import type { Dependencies } from './dial/hop.ts';
import type { OwnServer, SecretKeeper } from './dial/hop-context.ts';
import { type Route, routeKey, routeTo } from './dial/route.ts';
import type { Prompts } from './prompts.ts';

/** Long enough that closing a tab and opening another asks for no second one-time code. */
const IDLE_SECONDS = 120;

interface PoolOptions {
  machine: Machine;
  prompts: Prompts;
  /** Without it, no saved secret is used. */
  secrets?: SecretKeeper;
  /** How long a login that nothing uses stays open. */
  idleSeconds?: number;
  keys?: Dependencies['keys'];
}

/** One link per route, shared by terminals, files and tunnels, and by the hosts behind a jump host. */
export class ConnectionPool {
  readonly builtInAgent = new MemoryAgent();
  /** By HostKeyAlias. */
  readonly ownServers = new Map<string, OwnServer>();
  readonly #options: PoolOptions;
  readonly #connections = new Map<string, Connection>();
  readonly #warned = new Set<string>();

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  /** Reads ssh_config afresh. Nothing is connected until the link is used. */
  async connectionTo(destination: Destination, options: ResolveOptions = {}): Promise<Connection> {
    return this.#connectionFor(await this.#route(destination, options), this.#connections);
  }

  /** Lends `work` a link that shares no login with any other, and closes it and its jump hosts after. */
  async trial<Result>(
    destination: Destination,
    signal: AbortSignal,
    work: (connection: Connection) => Promise<Result>,
  ) {
    const connections = new Map<string, Connection>();
    try {
      return await work(this.#connectionFor(await this.#route(destination, { signal }), connections));
    } finally {
      for (const connection of [...connections.values()].reverse()) await connection.close();
    }
  }

  /** What a password for it would be bound to. Runs no command, and connects to nothing. */
  async accountOf(destination: Destination): Promise<Account> {
    return this.#connectionFor(await this.#route(destination, { runCommands: false }), new Map()).account;
  }

  async #route(destination: Destination, options: ResolveOptions): Promise<Route> {
    const { machine } = this.#options;
    const { runCommands, signal, systemFile } = options;
    const config = await resolveHostConfig(destination, machine, options);
    const { configFile } = destination;
    const resolveHop = async (hop: Destination) => {
      // A jump host is looked up like any other, so it may be a saved host, and has its own allowed algorithms.
      const found = await findDestination(formatAddress(hop), machine);
      return resolveHostConfig({ configFile, ...found.destination }, machine, { runCommands, signal, systemFile });
    };
    return routeTo(config, resolveHop);
  }

  #connectionFor(route: Route, connections: Map<string, Connection>): Connection {
    const { machine, prompts, keys, secrets, idleSeconds = IDLE_SECONDS } = this.#options;
    const { builtInAgent } = this;
    const dependencies: Dependencies = { machine, prompts, keys, secrets, builtInAgent, warned: this.#warned };
    const ownServer = this.ownServers.get(route.config.hostKeyAlias ?? '');
    if (ownServer) Object.assign(dependencies, { ownServer, keys: [ownServer.key] });
    const via = route.via && this.#connectionFor(route.via, connections);
    const key = routeKey(route);
    const connection = connections.get(key) ?? new Connection(dependencies, route.config, via, idleSeconds * 1000);
    connection.config = route.config;
    connections.set(key, connection);
    return connection;
  }

  /** For when the computer wakes: dead links are found within seconds, and waiting ones try at once. */
  async probe(): Promise<void> {
    await Promise.all([...this.#connections.values()].map((connection) => connection.probe()));
  }

  /** Forgets unlocked keys and the passwords kept for reconnecting. A login stays open only while something uses it. */
  lock(): void {
    this.builtInAgent.lock();
    for (const connection of this.#connections.values()) connection.lock();
  }

  async close(): Promise<void> {
    // A jump host was added ahead of those behind it, and must outlast them.
    const connections = [...this.#connections.values()].reverse();
    this.#connections.clear();
    for (const connection of connections) await connection.close();
    this.lock();
  }
}
