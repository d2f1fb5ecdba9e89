import { abortable, onAbort } from '../system/async.ts';
import { timerDelay } from '../system/timer.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Multiplexer } from './channels/multiplexer.ts';
import type { ServerProfile } from './server-profile.ts';
import type { Transport } from './transport/transport.ts';

export interface KeepAliveSettings {
  /** 0 disables keep-alives. */
  intervalSeconds: number;
  /** How many consecutive intervals may pass without any input before the connection counts as lost. */
  maxMissed: number;
  /**
   * Some appliances ignore unknown requests. If set, silence ends the connection only once the peer has answered one.
   */
  lenient?: boolean;
  /** While this returns true, silence does not end the connection, since nothing would reconnect it. */
  toleratesOutage?(): boolean;
}

interface ServerPeer {
  profile: ServerProfile;
  /** Whether only SFTP sessions are open. They can resume, so losing the connection would do no harm. */
  carriesOnlyFiles(): boolean;
}

const KEEP_ALIVE_REQUEST = 'keepalive@openssh.com';
/** Keep-alives stop after this many lost connections in a row. A single loss may be the network's fault. */
const MAX_HANG_UPS = 2;
/** An unknown server that has not answered its first keep-alive within this time is assumed to ignore them. */
const FIRST_ANSWER_MS = 10_000;

/** Detects a dead connection, keeps an idle one open through firewalls, and measures latency. */
export class KeepAlive {
  readonly #transport: Transport;
  readonly #multiplexer: Multiplexer;
  readonly #onLatency: (milliseconds: number) => void;
  readonly #settings: KeepAliveSettings;
  readonly #server: ServerPeer | undefined;
  #answered = false;
  #firstPingSent = false;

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
    let lastActivity = this.#transport.activity;
    let missed = 0;
    let asked = false;
    const timer = setInterval(() => {
      if (!this.#silenceCounts) return void this.measure();
      missed = asked && lastActivity === this.#transport.activity ? missed + 1 : 0;
      lastActivity = this.#transport.activity;
      asked = true;
      if (missed >= Math.max(1, maxMissed) && !toleratesOutage?.()) this.#failAsLost(missed * intervalSeconds);
      else void this.measure();
    }, timerDelay(intervalSeconds)).unref();
    onAbort(this.#transport.signal, () => clearInterval(timer));
  }

  /** Resolves on any reply (usually a failure), or when the connection ends. Never rejects. */
  async ping(): Promise<void> {
    await this.#multiplexer.request(KEEP_ALIVE_REQUEST).catch(() => {});
    this.#answered = true;
  }

  /** Reports the latency. The first reply after login is delayed by the server's own setup, so it is not counted. */
  async measure(): Promise<void> {
    // With keep-alives off, send nothing: some servers disconnect when they receive one.
    if (this.#settings.intervalSeconds === 0) return;
    if (!this.#silenceCounts && !(await this.#tryFirstPing())) return;
    if (this.#multiplexer.roundTrip === undefined) await this.ping();
    const start = performance.now();
    await this.ping();
    if (!this.#transport.signal.aborted) this.#onLatency(performance.now() - start);
  }

  /**
   * `ssh` sends no keep-alives by default, and some switches disconnect on one. So an unknown server is sent its first
   * only when losing the connection would do no harm. Returns whether it replied.
   */
  async #tryFirstPing(): Promise<boolean> {
    const learned = this.#server?.profile.learned ?? {};
    const { keepAliveHangUps = 0 } = learned;
    const isKnownToAnswer = this.#server?.profile.has('answersRequests') ?? true;
    const harmless = isKnownToAnswer || (!this.#settings.toleratesOutage?.() && this.#server?.carriesOnlyFiles());
    if (this.#firstPingSent || !harmless || keepAliveHangUps >= MAX_HANG_UPS) return false;
    this.#firstPingSent = true;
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

  /** Ends the connection unless something arrives within `seconds`. Used when the computer wakes from sleep. */
  async probe(seconds: number): Promise<void> {
    if (!this.#silenceCounts) return;
    const lastActivity = this.#transport.activity;
    await abortable(this.ping(), AbortSignal.timeout(timerDelay(seconds))).catch(() => {});
    if (lastActivity === this.#transport.activity) this.#failAsLost(seconds);
  }

  #failAsLost(seconds: number): void {
    const text = `The connection to ${this.#transport.peerName} was lost: it has not answered for ${seconds} s.`;
    this.#transport.fail(new HawserError('connection-lost', text));
  }
}
