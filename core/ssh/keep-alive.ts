import { abortable, onAbort } from '../system/async.ts';
import { timerDelay } from '../system/timer.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Multiplexer } from './channels/multiplexer.ts';
import type { ServerProfile } from './server-profile.ts';
import type { Transport } from './transport/transport.ts';

export interface KeepAliveSettings {
  /** 0 for none. */
  intervalSeconds: number;
  /** How many intervals in a row may pass with nothing heard, after the first request. */
  maxMissed: number;
  /** Some appliances ignore requests that they do not know. If set, silence counts only from one that has answered. */
  lenient?: boolean;
  /** While this is true an outage is sat out, since nobody would reconnect. */
  toleratesOutage?(): boolean;
}

interface ServerPeer {
  profile: ServerProfile;
  /** Whether all that a hang-up would cut is file sessions, which resume. */
  carriesOnlyFiles(): boolean;
}

const KEEP_ALIVE_REQUEST = 'keepalive@openssh.com';
/** One may be the network's doing. */
const MAX_HANG_UPS = 2;
/** An unknown server that has not answered its first keep-alive by then ignores them. */
const FIRST_ANSWER_MS = 10_000;

/** Notices a dead link, keeps idle ones open through firewalls, and measures their latency. */
export class KeepAlive {
  readonly #transport: Transport;
  readonly #multiplexer: Multiplexer;
  readonly #onLatency: (milliseconds: number) => void;
  readonly #settings: KeepAliveSettings;
  readonly #server: ServerPeer | undefined;
  #answered = false;
  #tried = false;

  constructor(
    transport: Transport,
    multiplexer: Multiplexer,
    settings: KeepAliveSettings,
    onLatency: (milliseconds: number) => void,
    server?: ServerPeer,
  ) {
    this.#server = server;
    this.#transport = transport;
    this.#multiplexer = multiplexer;
    this.#onLatency = onLatency;
    this.#settings = settings;
    if (settings.intervalSeconds > 0) this.#watch(settings);
  }

  /** Whether the server is known to answer a ping. */
  get answered(): boolean {
    return this.#answered;
  }

  get #silenceCounts(): boolean {
    return this.#answered || !this.#settings.lenient;
  }

  #watch({ intervalSeconds, maxMissed, toleratesOutage }: KeepAliveSettings): void {
    let heard = this.#transport.activity;
    let missed = 0;
    let asked = false;
    const timer = setInterval(() => {
      if (!this.#silenceCounts) return void this.measure();
      missed = asked && heard === this.#transport.activity ? missed + 1 : 0;
      heard = this.#transport.activity;
      asked = true;
      if (missed >= Math.max(1, maxMissed) && !toleratesOutage?.()) this.#giveUp(missed * intervalSeconds);
      else void this.measure();
    }, timerDelay(intervalSeconds)).unref();
    onAbort(this.#transport.signal, () => clearInterval(timer));
  }

  /** One round trip. Any answer will do, and a refusal is the usual one. It ends with the connection, and never fails. */
  async ping(): Promise<void> {
    await this.#multiplexer.request(KEEP_ALIVE_REQUEST).catch(() => {});
    this.#answered = true;
  }

  /** Reports the latency. The first answer after a login waits behind the server's setting up, so it is not counted. */
  async measure(): Promise<void> {
    // With keep-alives off nothing is sent unasked, for the sake of servers that hang up on it.
    if (this.#settings.intervalSeconds === 0) return;
    if (!this.#silenceCounts && !(await this.#tryFirstPing())) return;
    if (this.#multiplexer.roundTrip === undefined) await this.ping();
    const start = performance.now();
    await this.ping();
    if (!this.#transport.signal.aborted) this.#onLatency(performance.now() - start);
  }

  /** `ssh` sends none unasked, and some switches hang up on one. So an unknown server gets it only when that is harmless. */
  async #tryFirstPing(): Promise<boolean> {
    const learned = this.#server?.profile.learned ?? {};
    const { keepAliveHangUps = 0 } = learned;
    const isKnownToAnswer = this.#server?.profile.has('answersRequests') ?? true;
    const harmless = isKnownToAnswer || (!this.#settings.toleratesOutage?.() && this.#server?.carriesOnlyFiles());
    if (this.#tried || !harmless || keepAliveHangUps >= MAX_HANG_UPS) return false;
    this.#tried = true;
    try {
      const ignored = isKnownToAnswer ? undefined : AbortSignal.timeout(FIRST_ANSWER_MS);
      await this.#multiplexer.request(KEEP_ALIVE_REQUEST, undefined, ignored);
      this.#answered = true;
      learned.keepAliveHangUps = 0;
    } catch (error) {
      if (hasCode(error, 'connection-lost')) learned.keepAliveHangUps = keepAliveHangUps + 1;
    }
    return this.#answered;
  }

  /** Ends the connection unless something is heard within `seconds`. For when the computer wakes. */
  async probe(seconds: number): Promise<void> {
    if (!this.#silenceCounts) return;
    const heard = this.#transport.activity;
    await abortable(this.ping(), AbortSignal.timeout(timerDelay(seconds))).catch(() => {});
    if (heard === this.#transport.activity) this.#giveUp(seconds);
  }

  #giveUp(seconds: number): void {
    const text = `The connection to ${this.#transport.peerName} was lost: it has not answered for ${seconds} s.`;
    this.#transport.fail(new HawserError('connection-lost', text));
  }
}
