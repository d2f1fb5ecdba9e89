import { type Account, describeAccount, sameAccount } from '../../../connections/auth/account.ts';
import type { Connection, FileConnection } from '../../../connections/connection.ts';
import type { ConnectionPool } from '../../../connections/pool.ts';
import type { Asker } from '../../../connections/prompts.ts';
import type { AskSudo, Sudo } from '../../../connections/sudo/sudo.ts';
import { type FoundHost, findHost } from '../../../store/find-destination.ts';
import type { HostPreferences } from '../../../store/formats.ts';
import { PreferenceStore } from '../../../store/host-preferences.ts';
import { parseTarget } from '../../../store/parse-target.ts';
import { RecentHosts } from '../../../store/recent-hosts.ts';
import { SavedHosts } from '../../../store/saved-hosts.ts';
import { formatTarget, type HostTarget, type Target, USER_NAME } from '../../../store/target.ts';
import { Emitter } from '../../../system/async.ts';
import type { Machine } from '../../../system/machine.ts';
import { HawserError } from '../../../wire/errors.ts';
import { ConnectionTracker } from '../connections/connection-tracker.ts';
import { PracticeHost } from '../practice/practice-host.ts';
import { HostListing } from './host-listing.ts';

/**
 * Resolves host ids to settings and connections. Every service goes through it, so that the interface sees every
 * connection.
 */
export class HostDirectory {
  readonly saved: SavedHosts;
  readonly preferences: PreferenceStore;
  readonly recent: RecentHosts;
  readonly listing: HostListing;
  readonly practice: PracticeHost;
  readonly connectionChanged = new Emitter<ConnectionTracker>();
  readonly #machine: Machine;
  readonly #pool: ConnectionPool;
  readonly #trackers = new Map<string, ConnectionTracker>();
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
      for (const tracker of this.#trackers.values()) void tracker.followEdit();
    });
  }

  /** The host's label, destination and preferences, read afresh. */
  find(target: HostTarget): Promise<FoundHost> {
    return target.kind === 'practice' ? this.practice.find() : findHost(target, this.#machine);
  }

  /** `find`, for the id in a call. */
  resolve(hostId: string): Promise<FoundHost> {
    return this.find(parseTarget(hostId));
  }

  /** Works for a host that has been deleted too. This computer has none. */
  async preferencesOf(target: Target): Promise<HostPreferences> {
    return target.kind === 'local' ? {} : this.preferences.get(formatTarget(target));
  }

  /** The account that the current settings would log in to. Runs no command and does not connect. */
  async accountOf(hostId: string): Promise<Account> {
    return this.#pool.accountOf((await this.resolve(hostId)).destination);
  }

  /** The host's connection, which logs in when something is opened on it. */
  connection(hostId: string): Promise<Connection> {
    return this.track(hostId).current();
  }

  /**
   * Fails if the host's address, user or route has changed since a shell started on `connection`, because the shell's
   * folders would then be on another machine.
   */
  assertSameAccount(hostId: string, connection: Connection): void {
    const { account } = this.track(hostId).connection ?? connection;
    if (sameAccount(account, connection.account)) return;
    const problem = `This shell is still on ${describeAccount(connection.account)}, but the host now leads to ${describeAccount(account)}.`;
    throw new HawserError('invalid-input', `${problem} Open a new terminal.`);
  }

  /** File access to a host, through sudo if a `user` is given. `command` overrides the saved sudo command. */
  async files(target: HostTarget, user?: string, command?: string): Promise<FileConnection> {
    const connection = await this.track(formatTarget(target)).currentOrOpen();
    if (user === undefined) return connection;
    if (!USER_NAME.test(user)) throw new HawserError('invalid-input', 'That does not name a user.');
    const { Sudo } = await import('../../../connections/sudo/sudo.ts');
    const sudo = this.#sudo.get(connection) ?? new Sudo(connection, this.#askSudo);
    this.#sudo.set(connection, sudo);
    const { sudoCommands = {} } = await this.preferencesOf(target);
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
    const known = this.#trackers.get(hostId);
    if (known) return known;
    const tracker: ConnectionTracker = new ConnectionTracker(hostId, async () => {
      const { destination } = await this.resolve(hostId);
      // If the user has removed a connected host from the list, do not add it back.
      if (parseTarget(hostId).kind !== 'saved' && tracker.view.state.status !== 'connected')
        this.listing.addQuick(hostId);
      return this.#pool.connectionTo(destination);
    });
    tracker.stateChanged.on(() => this.connectionChanged.emit(tracker));
    this.#trackers.set(hostId, tracker);
    return tracker;
  }

  /** The hosts whose login `asker` is part of, and whether that login is an automatic reconnection. */
  loginOf({ name, onTheWayTo = name }: Asker): { hostIds: string[]; reconnecting: boolean } {
    const views = this.allTrackers()
      .filter(({ connection }) => [connection?.config.label, connection?.shared.config.label].includes(onTheWayTo))
      .map(({ view }) => view);
    return {
      hostIds: views.map(({ hostId }) => hostId),
      reconnecting: views.some(({ state }) => state.status === 'connecting' && state.reconnecting),
    };
  }

  allTrackers(): ConnectionTracker[] {
    return [...this.#trackers.values()];
  }
}
