/** Agents, X clients, SOCKS clients and proxies. */
import childProcess from 'node:child_process';
import net from 'node:net';
import { askProxy } from '../../../core/connections/dial/proxy.ts';
import { AgentForwarding } from '../../../core/connections/forwarding/agent.ts';
import { X11Forwarding } from '../../../core/connections/forwarding/x11.ts';
import { COOKIE_PROTOCOL } from '../../../core/connections/forwarding/x11-display.ts';
import { connectAgent } from '../../../core/keys/agent/agent-client.ts';
import { MemoryAgent } from '../../../core/keys/agent/agent-memory.ts';
import * as agent from '../../../core/keys/agent/agent-messages.ts';
import { Channel } from '../../../core/ssh/channels/channel.ts';
import { ChannelData, ChannelDataHead, ChannelRequest } from '../../../core/ssh/channels/messages.ts';
import { FORWARD_WINDOW, X11Details, X11OpenDetails } from '../../../core/ssh/forwarding/messages.ts';
import { serveSocks } from '../../../core/tunnels/socks.ts';
import { withStub } from '../engine/sandbox.ts';
import { certificate, HOST_KEY, KEYS, PUBLIC_KEYS, signed, strings } from '../peers/fixed-keys.ts';
import { fakeStream, machineAt, pushParts, settle, streamOf } from '../peers/streams.ts';
import { everyStep, seed, type Target } from '../target.ts';

const DATA = Buffer.from('to be signed');
const latin1 = (text: string) => Buffer.from(text, 'latin1');

/** In place of `net.connect`. */
const connectingTo = (stream) => () => {
  process.nextTick(() => stream.emit('connect'));
  return stream;
};

const agentReplies: Target = {
  shape: 'binary',
  sequence: true,
  async seeds() {
    const keys = [...PUBLIC_KEYS, await certificate('user')].map(({ blob }) => ({ blob, comment: 'a key' }));
    const signature = agent.SignResponse.encode({ signature: await signed(KEYS.rsa, DATA) });
    const replies = [agent.Identities.encode({ keys }), signature, Buffer.of(agent.SUCCESS)];
    return [seed('', ...replies.map((reply) => strings(reply)))];
  },
  run({ parts }) {
    const socket = fakeStream();
    return withStub(net, 'connect', connectingTo(socket), async () => {
      const client = await connectAgent('agent');
      // The first request goes out within this turn.
      void settle()
        .then(() => pushParts(socket, parts))
        .then(settle)
        .then(() => socket.destroy());
      const { publicKey } = KEYS.rsa;
      return everyStep(
        () => client.list(),
        () => client.sign(publicKey, DATA, 'rsa-sha2-512'),
        () => client.remove(publicKey),
      );
    });
  },
};

/**
 * Plays a host that opens a forwarded channel and sends what `says` returns. Resolves with the data sent back to it.
 */
async function forwardedTo(Forwarding, context: object, says: (request: Buffer) => Buffer[]): Promise<Buffer[]> {
  const sent: Buffer[] = [];
  const carrier = {
    peer: { id: 0, window: 2 ** 31, maxPacket: 32_768 },
    policy: FORWARD_WINDOW,
    send: (...parts: Buffer[]) => sent.push(Buffer.concat(parts)),
    roundTrip: () => 0,
    schedule(channel: Channel) {
      while (channel.sendData());
    },
  };
  const client = { accepts: new Map(), handshake: { hostKey: HOST_KEY.publicKey } };
  const ask = await new Forwarding({ client, asker: { name: 'web' }, tell() {}, log() {}, ...context }).prepare();
  const session = new Channel(carrier);
  void ask(session);
  const [accept] = client.accepts.values();
  const channel = accept(X11OpenDetails.encode({ originHost: '127.0.0.1', originPort: 0 })).create(carrier);
  for (const data of says(ChannelRequest.decode(sent[0]).details)) {
    channel.receive(ChannelData.encode({ channel: 0, data }));
    await settle();
  }
  for (const each of [channel, session]) each.detach();
  await settle();
  return sent.filter(([type]) => type === ChannelDataHead.type);
}

const agentRequests: Target = {
  shape: 'binary',
  sequence: true,
  cases: 60,
  // Each request may cost a signature.
  maxBytes: 32 * 1024,
  seeds() {
    const binding = { name: agent.SESSION_BIND, hostKey: DATA, sessionId: DATA, signature: DATA, forwarding: true };
    const requests = [
      agent.RequestIdentities.encode({}),
      agent.BindSession.encode(binding),
      ...[KEYS.ed25519, KEYS.rsa].map(({ publicKey }) =>
        agent.SignRequest.encode({ key: publicKey.blob, data: DATA, flags: 2 }),
      ),
    ].map((request) => strings(request));
    return [seed('', ...requests), seed('confirmed', ...requests)];
  },
  async run({ variant, parts }, home) {
    const builtInAgent = new MemoryAgent();
    for (const key of [KEYS.ed25519, KEYS.rsa]) await builtInAgent.add(key);
    const config = { confirmAgent: variant === 'confirmed' };
    const context = { config, builtInAgent, machine: machineAt(home), prompts: { ask: async () => true } };
    return (await forwardedTo(AgentForwarding, context, () => parts)).length >= parts.length;
  },
};

/** A placeholder for the random cookie that the host was given. */
const COOKIE = 'the right cookie';

const x11Setup: Target = {
  shape: 'binary',
  sequence: true,
  cases: 60,
  seeds: () =>
    ['B\0\0\x0b\0\0\0\x12\0\x10\0\0', 'l\0\x0b\0\0\0\x12\0\x10\0\0\0'].map((head) =>
      seed('', head, `${COOKIE_PROTOCOL}\0\0${COOKIE}`, 'a first request'),
    ),
  async run({ parts }, home) {
    let reached = false;
    const server = fakeStream(() => (reached = true));
    const xauth = (...values) => values.at(-1)(null, { stdout: `desk/unix:0  ${COOKIE_PROTOCOL}  00ff00\n` });
    const context = { config: { forwardX11Trusted: true }, machine: machineAt(home) };
    const withCookie = (request: Buffer) => {
      const cookie = Buffer.from(X11Details.decode(request).hexCookie, 'hex').toString('latin1');
      return parts.map((part) => latin1(part.toString('latin1').replace(COOKIE, () => cookie)));
    };
    await withStub(childProcess, 'execFile', xauth, () =>
      withStub(net, 'connect', connectingTo(server), () => forwardedTo(X11Forwarding, context, withCookie)),
    );
    server.destroy();
    return reached;
  },
};

const socksRequests: Target = {
  shape: 'binary',
  sequence: true,
  seeds: () =>
    [
      ['\x04\x01\0\x50\xc0\0\x02\x01me\0'],
      ['\x04\x01\0\x50\0\0\0\x01\0', 'web.example.test\0'],
      ['\x05\x01\0', '\x05\x01\0\x01\xc0\0\x02\x01\0\x50'],
      ['\x05\x02\x02\0', '\x05\x01\0\x03\x03web\0\x50'],
      ['\x05\x01\0', `\x05\x01\0\x04${'\0'.repeat(15)}\x01\0\x50`],
    ].map((parts) => seed('', ...parts.map(latin1))),
  run: ({ parts }) => serveSocks(streamOf(parts), async () => true),
};

function proxyReplies(type: string, shape: Target['shape'], ...conversations: string[][]): Target {
  return {
    shape,
    sequence: true,
    seeds: () => conversations.map((parts) => seed('', ...parts.map(latin1))),
    async run({ parts }) {
      const proxy = { type, host: 'proxy', port: 1080, user: 'me', password: 'secret' };
      await askProxy(streamOf(parts), proxy, '2001:db8::1', 22, new AbortController().signal);
      return true;
    },
  };
}

export const FORWARDING_TARGETS = {
  'agent-replies': agentReplies,
  'agent-requests': agentRequests,
  'x11-setup': x11Setup,
  'socks-requests': socksRequests,
  'socks-replies': proxyReplies(
    'socks5',
    'binary',
    ['\x05\0', '\x05\0\0\x01\0\0\0\0\0\0'],
    ['\x05\x02', '\x01\0', '\x05\0\0\x03\x03web\0\x16'],
    ['\x05\0', `\x05\0\0\x04${'\0'.repeat(18)}SSH-2.0-`],
  ),
  'http-proxy-replies': {
    ...proxyReplies(
      'http',
      'text',
      ['HTTP/1.1 200 Connection established\r\n', 'Via: 1.1 proxy\r\n\r\n'],
      ['HTTP/1.0 200\n\n'],
    ),
    words: ['407', '503', '\r\n\r\n'],
    cases: 60,
  },
};
