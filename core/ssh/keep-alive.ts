import { abortable, onAbort } from '../system/async.ts';
import { timerDelay } from '../system/timer.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { ClientSession } from './channels/client-session.ts';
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
  /** How many channels are open or being opened. */
  channels(): { all: number; subsystems: number; terminals: number };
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
  /** The open terminals that can carry a keep-alive, while the server is not known to answer a global one. */
  readonly #terminals = new Set<ClientSession>();
  #answersOnTerminals: Promise<boolean> | undefined;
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

  get #pingsGlobally(): boolean {
    return this.#answered || !this.#settings.lenient;
  }

  get #silenceCounts(): boolean {
    return this.#pingsGlobally || this.#terminals.size > 0;
  }

  #watch({ intervalSeconds, maxMissed, toleratesOutage }: KeepAliveSettings): void {
    let lastActivity = this.#transport.activity;
    let missed = 0;
    let asked = false;
    const timer = setInterval(() => {
      asked &&= this.#silenceCounts;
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

  async #pingSafely(): Promise<boolean> {
    const [terminal] = this.#terminals;
    if (terminal && !this.#pingsGlobally) return terminal.ping(KEEP_ALIVE_REQUEST).catch(() => false);
    await this.ping();
    return true;
  }

  /** Reports the latency. The first reply after login is delayed by the server's own setup, so it is not counted. */
  async measure(): Promise<void> {
    // With keep-alives off, send nothing: some servers disconnect when they receive one.
    if (this.#settings.intervalSeconds === 0) return;
    if (!this.#silenceCounts && !(await this.#tryFirstPing())) return;
    if (this.#multiplexer.roundTrip === undefined) await this.ping();
    const start = performance.now();
    if ((await this.#pingSafely()) && !this.#transport.signal.aborted) this.#onLatency(performance.now() - start);
  }

  /**
   * `ssh` sends no keep-alives by default, and some switches disconnect on a global request. So an unknown server is
   * sent its first only while it carries nothing but SFTP, which can resume. Returns whether it replied.
   */
  async #tryFirstPing(): Promise<boolean> {
    const learned = this.#server?.profile.learned ?? {};
    const { keepAliveHangUps = 0 } = learned;
    const isKnownToAnswer = this.#server?.profile.has('answersRequests') ?? true;
    const { all = 0, subsystems } = this.#server?.channels() ?? {};
    const harmless = isKnownToAnswer || (!this.#settings.toleratesOutage?.() && all > 0 && all === subsystems);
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

  /** Call it as soon as a terminal has started. Its channel then carries the keep-alives, if the server answers them. */
  async addTerminal(terminal: ClientSession): Promise<void> {
    this.#answersOnTerminals ??= this.#tryFirstTerminal(terminal);
    if (!(await this.#answersOnTerminals) || terminal.destroyed) return;
    const remove = () => this.#terminals.delete(terminal);
    this.#terminals.add(terminal);
    void terminal.once('close', remove).whenClosed.then(remove);
    await this.measure();
  }

  /**
   * A server must refuse a channel request that it does not know (RFC 4254 §5.4). In case it disconnects instead, the
   * first is sent before anything can have been typed, and only if the connection would be restored.
   */
  async #tryFirstTerminal(terminal: ClientSession): Promise<boolean> {
    const { intervalSeconds, toleratesOutage } = this.#settings;
    if (!this.#server || intervalSeconds === 0 || this.#pingsGlobally || toleratesOutage?.()) return false;
    const { profile, channels } = this.#server;
    const { all, subsystems, terminals } = channels();
    if (profile.has('answersRequests') || profile.learned.hangsUpOnChannelKeepAlive || all > subsystems + terminals)
      return false;
    return terminal.ping(KEEP_ALIVE_REQUEST, AbortSignal.timeout(FIRST_ANSWER_MS)).catch((error) => {
      if (hasCode(error, 'connection-lost')) profile.learned.hangsUpOnChannelKeepAlive = true;
      return false;
    });
  }

  /** Ends the connection unless something arrives within `seconds`. Used when the computer wakes from sleep. */
  async probe(seconds: number): Promise<void> {
    if (!this.#silenceCounts) return;
    const lastActivity = this.#transport.activity;
    await abortable(this.#pingSafely(), AbortSignal.timeout(timerDelay(seconds))).catch(() => {});
    if (lastActivity === this.#transport.activity) this.#failAsLost(seconds);
  }

  #failAsLost(seconds: number): void {
    const text = `The connection to ${this.#transport.peerName} was lost: it has not answered for ${seconds} s.`;
    this.#transport.fail(new HawserError('connection-lost', text));
  }
}
