/** X11 forwarding (RFC 4254 §6.3). The host gets a fake cookie, which is replaced by the real one on this side. */
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { Channel } from '../../ssh/channels/channel.ts';
import { OpenFailureReason } from '../../ssh/channels/messages.ts';
import { type ChannelFactory, channelOpenError } from '../../ssh/channels/multiplexer.ts';
import { joinChannel } from '../../ssh/forwarding/join.ts';
import { FORWARD_WINDOW, X11_CHANNEL, X11_REQUEST, X11Details, X11OpenDetails } from '../../ssh/forwarding/messages.ts';
import { readExactly } from '../../system/read-exactly.ts';
import { HawserError, hasCode, systemCode } from '../../wire/errors.ts';
import type { Forwarder, ForwardingContext } from './context.ts';
import { COOKIE_PROTOCOL, cookieFor, type Display, findDisplay } from './x11-display.ts';

const COOKIE_BYTES = 16;
/** An X client begins with its byte order, its version, and the lengths of a protocol's name and of a cookie. */
const SETUP = { bytes: 12, nameLengthAt: 6, cookieLengthAt: 8, bigEndian: 0x42 };

/** The forwarding that one session was granted. */
interface Grant {
  display: Display;
  fake: Buffer;
  real: Buffer | undefined;
  /** Milliseconds since 1970. */
  expiresAt: number;
}

const padded = (length: number) => Math.ceil(length / 4) * 4;

export class X11Forwarding implements Forwarder {
  readonly #context: ForwardingContext;
  readonly #grants = new Set<Grant>();
  #lastWarning: string | undefined;

  constructor(context: ForwardingContext) {
    this.#context = context;
    context.client.accepts.set(X11_CHANNEL, (details) => {
      X11OpenDetails.decode(details);
      return this.#accept();
    });
  }

  async prepare() {
    const { config, machine } = this.#context;
    const display = findDisplay(machine);
    const seconds = (!config.forwardX11Trusted && config.forwardX11Timeout) || Number.POSITIVE_INFINITY;
    const expiresAt = Date.now() + seconds * 1000;
    const real = await cookieFor(display, config, machine);
    return (session: Channel) => {
      const grant = { display, fake: randomBytes(COOKIE_BYTES), real, expiresAt };
      this.#grants.add(grant);
      const withdraw = () => this.#grants.delete(grant);
      void session.once('close', withdraw).whenClosed.then(withdraw);
      const offer = { protocol: COOKIE_PROTOCOL, hexCookie: grant.fake.toString('hex'), screen: display.screen };
      return session.request(X11_REQUEST, X11Details.encode({ singleConnection: false, ...offer }));
    };
  }

  #accept(): ChannelFactory {
    if (this.#grants.size === 0) throw channelOpenError(OpenFailureReason.prohibited, 'not asked for');
    // Copy the grants now, since a program may have been started just before its session ended.
    const grants = [...this.#grants];
    return {
      policy: FORWARD_WINDOW,
      create: (parent) => {
        const channel = new Channel(parent);
        this.#serve(channel, grants).catch((error) => {
          channel.destroy();
          if (!hasCode(error, 'connection-lost')) this.#warn(HawserError.from(error).message);
        });
        return channel;
      },
    };
  }

  #warn(text: string): void {
    if (text !== this.#lastWarning) this.#context.tell('warning', text);
    this.#lastWarning = text;
  }

  /** Nothing is sent to the X server until the cookie has been checked. */
  async #serve(channel: Channel, grants: Grant[]): Promise<void> {
    const rejected = (why: string) =>
      new HawserError('permission-denied', `An X program on ${this.#context.config.label} was turned away: ${why}.`);
    const { head, cookie } = await readSetup(channel);
    const grant = grants.find(({ fake }) => cookie?.length === COOKIE_BYTES && timingSafeEqual(cookie, fake));
    if (!grant) throw rejected('it did not show the right cookie');
    if (Date.now() > grant.expiresAt) throw rejected('ForwardX11Timeout has passed. Open a new session');
    const socket = connect({ ...grant.display.address, allowHalfOpen: true, noDelay: true });
    await once(socket, 'connect').catch((error) => {
      throw rejected(`no X server answers at ${grant.display.name} (${systemCode(error)})`);
    });
    socket.write(setupWith(head, grant.real));
    await joinChannel(channel, socket);
  }
}

async function readSetup(channel: Channel): Promise<{ head: Buffer; cookie?: Buffer }> {
  const head = await readExactly(channel, SETUP.bytes);
  const lengthAt = (at: number) => (head[0] === SETUP.bigEndian ? head.readUInt16BE(at) : head.readUInt16LE(at));
  const [nameLength, cookieLength] = [lengthAt(SETUP.nameLengthAt), lengthAt(SETUP.cookieLengthAt)];
  if (nameLength !== COOKIE_PROTOCOL.length || cookieLength !== COOKIE_BYTES) return { head };
  const name = (await readExactly(channel, padded(nameLength))).toString('latin1', 0, nameLength);
  return name === COOKIE_PROTOCOL ? { head, cookie: await readExactly(channel, cookieLength) } : { head };
}

function setupWith(head: Buffer, cookie: Buffer = Buffer.alloc(0)): Buffer {
  const name = Buffer.from(cookie.length > 0 ? COOKIE_PROTOCOL : '');
  const setup = Buffer.concat([head, ...[name, cookie].map((part) => Buffer.concat([part], padded(part.length)))]);
  const write = head[0] === SETUP.bigEndian ? 'writeUInt16BE' : 'writeUInt16LE';
  setup[write](name.length, SETUP.nameLengthAt);
  setup[write](cookie.length, SETUP.cookieLengthAt);
  return setup;
}
