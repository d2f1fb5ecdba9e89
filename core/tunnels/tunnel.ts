/** A forward that is switched on and off, and that comes back by itself after a lost connection. */

import type { Connection } from '../connections/connection.ts';
import { BackOff, isTransient, retryWithBackOff } from '../connections/reconnect.ts';
import type { Lease } from '../connections/shared-connection.ts';
import { removeOwnFile } from '../history/gateway.ts';
import type { Forward, ListenEnd } from '../openssh/forwards.ts';
import { abortable, Emitter, Mutex } from '../system/async.ts';
import type { Machine } from '../system/machine.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { listensOnServer } from './ends.ts';
import type { ActiveForward } from './forward.ts';
import { ForwardedSockets } from './forwarded-sockets.ts';
import type { Traffic, TunnelState } from './tunnel-state.ts';

/** Cleaning up on the server must not delay restarting a stopped tunnel for longer than this. */
const CLEANUP_MS = 5000;

export class Tunnel {
  readonly changed = new Emitter<void>();
  readonly #forward: Forward;
  readonly #findConnection: () => Promise<Connection>;
  readonly #machine: Machine;
  /** A start waits until the run before it has freed its address. */
  readonly #runs = new Mutex();
  #sockets = new ForwardedSockets();
  #state: TunnelState = { status: 'stopped' };
  #running: AbortController | undefined;
  /** An automatically assigned port is requested again after a loss, so that the address stays the same. */
  #withPickedPort: ListenEnd | undefined;
  #leftSocketOnServer = false;
  #lease: Lease | undefined;

  /** `findConnection` is called before each attempt, so edits to the host apply once the old login has ended. */
  constructor(forward: Forward, findConnection: () => Promise<Connection>, machine: Machine) {
    this.#forward = forward;
    this.#findConnection = findConnection;
    this.#machine = machine;
  }

  get state(): TunnelState {
    return this.#state;
  }

  get traffic(): Readonly<Traffic> {
    return this.#sockets.traffic;
  }

  /**
   * A failure shows in the state. With `retryFirstLogin`, an unreachable host is retried even before the first success.
   */
  start({ retryFirstLogin = false } = {}): void {
    if (this.#running) return;
    const running = new AbortController();
    const sockets = new ForwardedSockets();
    this.#running = running;
    this.#sockets = sockets;
    this.#setState({ status: 'starting' });
    void this.#runs.runExclusive(async () => {
      if (running.signal.aborted) return;
      const cause = await this.#run(sockets, running.signal, retryFirstLogin).catch(HawserError.from);
      sockets.dropAll();
      this.#moveLease(undefined);
      if (running.signal.aborted || !cause) return;
      this.#running = undefined;
      this.#setState(cause.code === 'cancelled' ? { status: 'stopped' } : { status: 'failed', cause: cause.toData() });
    });
  }

  /** Resolves when the address is free. */
  stop(): Promise<void> {
    this.#running?.abort();
    this.#running = undefined;
    this.#sockets.dropAll();
    if (this.#state.status !== 'stopped') this.#setState({ status: 'stopped' });
    return this.#runs.runExclusive(async () => {});
  }

  #setState(state: TunnelState): void {
    this.#state = state;
    this.changed.emit();
  }

  #moveLease(connection: Connection | undefined): void {
    const earlier = this.#lease;
    this.#lease = connection?.acquire();
    earlier?.release();
  }

  async #run(sockets: ForwardedSockets, signal: AbortSignal, retryFirstLogin: boolean): Promise<void> {
    const show = (state: TunnelState) => signal.aborted || this.#setState(state);
    let worked = false;
    while (!signal.aborted) {
      const { connection, active } = await retryWithBackOff(new BackOff(), {
        signal,
        attempt: async () => {
          const connection = await abortable(this.#findConnection(), signal);
          this.#moveLease(connection);
          return { connection, active: await this.#listen(connection, sockets, signal) };
        },
        shouldRetry(cause) {
          // A server that has not yet noticed the loss still has the port bound for the old login.
          const stillBound = worked && hasCode(cause, 'address-in-use', 'forwarding-forbidden');
          return stillBound || ((worked || retryFirstLogin) && isTransient(cause.code));
        },
        onWait: (cause, retryAt) => show({ status: 'waiting', cause: cause.toData(), retryAt }),
      });
      worked = true;
      show({ status: 'listening', bound: active.bound, warning: active.warning });
      const loss = await active.ended;
      if (loss) show({ status: 'waiting', cause: loss.toData() });
      else await this.#removeOwnSocket(connection);
    }
  }

  async #listen(connection: Connection, sockets: ForwardedSockets, signal: AbortSignal): Promise<ActiveForward> {
    const forward = this.#forward;
    const { listen } = forward;
    const { startForward } = await import('./forward.ts');
    const on = (end: ListenEnd) =>
      startForward(connection, { ...forward, listen: end }, { machine: this.#machine, sockets, signal });
    const active = await on(this.#withPickedPort ?? listen).catch(async (error) => {
      if (!hasCode(error, 'address-in-use', 'forwarding-forbidden')) throw error;
      if (!this.#withPickedPort && !(await this.#removeOwnSocket(connection))) throw error;
      return on(listen);
    });
    if (listen.type === 'tcp' && listen.port === 0 && active.bound.type === 'tcp') {
      this.#withPickedPort = { ...listen, port: active.bound.port };
    }
    this.#leftSocketOnServer = listen.type === 'unix' && listensOnServer(forward);
    return active;
  }

  /**
   * OpenSSH leaves a socket's file behind, and then refuses to listen there again. Returns whether the file was
   * removed.
   */
  async #removeOwnSocket(connection: Connection): Promise<boolean> {
    const { listen } = this.#forward;
    if (!this.#leftSocketOnServer || listen.type !== 'unix' || connection.state.status !== 'connected') return false;
    const signal = AbortSignal.timeout(CLEANUP_MS);
    const files = await connection.openFiles({ signal }).catch(() => undefined);
    if (!files) return false;
    try {
      if ((await abortable(files.lstat(listen.path), signal)).kind !== 'other') return false;
      await abortable(removeOwnFile(files, listen.path, { mustExist: true }), signal);
      this.#leftSocketOnServer = false;
      return true;
    } catch {
      return false;
    } finally {
      files.close();
    }
  }
}
