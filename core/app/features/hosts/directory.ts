import { type Account, describeAccount, sameAccount } from '../../../connections/auth/account.ts';
import type { Connection, FileConnection } from '../../../connections/connection.ts';
import type { ConnectionPool } from '../../../connections/pool.ts';
import type { AskSudo, Sudo } from '../../../connections/sudo/sudo.ts';
import { type FoundHost, findHost } from '../../../store/find-destination.ts';
import { PreferenceStore } from '../../../store/host-preferences.ts';
import { RecentHosts } from '../../../store/recent-hosts.ts';
import { SavedHosts } from '../../../store/saved-hosts.ts';
import { hostOfSite, parseTarget, USER_NAME, userOfSite } from '../../../store/target.ts';

import { Emitter } from '../../../system/async.ts';
import type { Machine } from '../../../system/machine.ts';
import { HawserError } from '../../../wire/errors.ts';
import { ConnectionTracker } from '../connections/connection-tracker.ts';
import { PracticeHost } from '../practice/practice-host.ts';

import { HostListing } from './host-listing.ts';

/** What a host id stands for. Every service reaches hosts through here, so that the interface sees each link. */
export class HostDirectory {
  readonly saved: SavedHosts;
  readonly preferences: PreferenceStore;
  readonly recent: RecentHosts;
  readonly listing: HostListing;
  readonly practice: PracticeHost;
  readonly connectionChanged = new Emitter<ConnectionTracker>();
  readonly #machine: Machine;
  readonly #pool: ConnectionPool;
  readonly #tracked = new Map<string, ConnectionTracker>();
  readonly #sudo = new Map<Connection, Sudo>();
  readonly #askSudo: AskSudo;

  constructor(machine: Machine, pool: ConnectionPool, askSudo: AskSudo) {
    this.#askSudo = askSudo;
    this.#machine = machine;
    this.#pool = pool;
    this.saved = new SavedHosts(machine);
    this.preferences = new PreferenceStore(machine);
    this.recent = new RecentHosts(machine);
    this.listing = new HostListing(machine, this);
    this.practice = new PracticeHost(machine, pool, this.listing);
    this.listing.edited.on(() => {
      for (const tracked of this.#tracked.values()) void tracked.followEdit();
    });
  }

  /** The host's label, destination and preferences, read afresh. */
  resolve(hostId: string): Promise<FoundHost> {
    if (parseTarget(hostId).kind === 'practice') return this.practice.find();
    return findHost(hostOfSite(hostId), this.#machine);
  }

  /** Who would log in where, by the present settings. It runs no command and connects to nothing. */
  async accountOf(hostId: string): Promise<Account> {
    return this.#pool.accountOf((await this.resolve(hostId)).destination);
  }

  /** It may not be connected yet: whatever is opened on it connects it. */
  connection(hostId: string): Promise<Connection> {
    return this.track(hostId).current();
  }

  /** Fails if the host has been edited since a shell started on `connection`, whose folders are then another machine's. */
  assertSameAccount(hostId: string, connection: Connection): void {
    const { account } = this.track(hostId).connection ?? connection;
    if (sameAccount(account, connection.account)) return;
    const problem = `This shell is still on ${describeAccount(connection.account)}, but the host now leads to ${describeAccount(account)}.`;
    throw new HawserError('invalid-input', `${problem} Open a new terminal.`);
  }

  /** The way to a host's files, as the user whom `siteId` names. `command` stands in for the remembered one. */
  async files(siteId: string, command?: string): Promise<FileConnection> {
    const connection = await this.track(hostOfSite(siteId)).currentOrOpen();
    const user = userOfSite(siteId);
    if (user === undefined) return connection;
    if (!USER_NAME.test(user)) throw new HawserError('invalid-input', 'That does not name a user.');
    const { Sudo } = await import('../../../connections/sudo/sudo.ts');
    const sudo = this.#sudo.get(connection) ?? new Sudo(connection, this.#askSudo);
    this.#sudo.set(connection, sudo);
    const { sudoCommands = {} } = await this.preferences.get(siteId);
    const chosen = command ?? new Map(Object.entries(sudoCommands)).get(user);
    return {
      runAs: user,
      config: connection.config,
      get state() {
        return connection.state;
      },
      onState: (listener) => connection.onState(listener),
      acquire: (options) => connection.acquire(options),
      retryNow: () => connection.retryNow(),
      openFiles: (options) =>
        sudo.openFiles({
          ...options,
          cautious: connection.config.cautious || options?.cautious,
          user,
          command: chosen,
        }),
    };
  }

  track(hostId: string): ConnectionTracker {
    const known = this.#tracked.get(hostId);
    if (known) return known;
    const tracked: ConnectionTracker = new ConnectionTracker(hostId, async () => {
      const { destination } = await this.resolve(hostId);
      // One that the user has taken off the list stays off while its tab is open.
      if (parseTarget(hostId).kind !== 'saved' && tracked.view.state.status !== 'connected')
        this.listing.addQuick(hostId);
      return this.#pool.connectionTo(destination);
    });
    tracked.stateChanged.on(() => this.connectionChanged.emit(tracked));
    this.#tracked.set(hostId, tracked);
    return tracked;
  }

  allTracked(): ConnectionTracker[] {
    return [...this.#tracked.values()];
  }
}
