import type { Duplex } from 'node:stream';
import type { Channel } from '../ssh/channels/channel.ts';
import { joinChannel } from '../ssh/forwarding/join.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Traffic } from './tunnel-state.ts';

/** Time for a rejected client to read the reason and close its end. */
const LINGER_MS = 2000;

/** The open sockets of one forward, each joined to a channel. */
export class ForwardedSockets {
  readonly traffic: Traffic = { open: 0, total: 0, sent: 0, received: 0 };
  readonly #onFailure: ((error: HawserError) => void) | undefined;
  /** Accepted streams whose other end is not open yet. */
  readonly #waiting = new Set<Duplex>();
  readonly #joined = new Map<Channel, { socket: Duplex; done: Promise<void> }>();

  constructor(onFailure?: (error: HawserError) => void) {
    this.#onFailure = onFailure;
  }

  /** Relays a newly accepted stream. `complete` opens the other end. A failure affects only this stream. */
  async relay(near: Duplex, complete: () => Promise<{ channel: Channel; socket: Duplex }>): Promise<void> {
    this.#waiting.add(near.on('error', () => {}).once('close', () => this.#waiting.delete(near)));
    try {
      const { channel, socket } = await complete();
      const wanted = this.#waiting.delete(near);
      const done = joinChannel(channel, socket, this.traffic);
      if (!wanted) channel.destroy();
      this.#joined.set(channel, { socket, done });
      this.traffic.failure = undefined;
      this.traffic.total++;
      this.traffic.open++;
      await done;
      this.traffic.open--;
      this.#joined.delete(channel);
    } catch (error) {
      this.report(error);
      near.resume().end();
      setTimeout(() => near.destroy(), LINGER_MS).unref();
    }
  }

  /** Ignores a client that disconnects, and the end of the login, which is reported elsewhere. */
  report(thrown: unknown): void {
    if (hasCode(thrown, 'connection-lost', 'closed', 'cancelled')) return;
    const error = HawserError.from(thrown);
    this.traffic.failure = error.toData();
    this.#onFailure?.(error);
  }

  /** Resolves when every socket has closed and its data has been written. */
  async idle(): Promise<void> {
    for (const { done } of this.#joined.values()) await done;
  }

  dropWaiting(): void {
    for (const stream of this.#waiting) stream.destroy();
    this.#waiting.clear();
  }

  dropAll(): void {
    this.dropWaiting();
    for (const [channel, { socket }] of this.#joined) {
      // Destroying the channel resets the socket, except after EOF, when the socket would wait for its reader.
      if (channel.readableEnded) socket.destroy();
      channel.destroy();
    }
  }
}
