import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { Reader } from '../../core/wire/reader.ts';
import { Writer } from '../../core/wire/writer.ts';
import { findProgram, startPeer } from './peer.ts';
import { scratch } from './scratch.ts';

/** A real ssh-agent on a socket of its own. */
export async function startAgent() {
  const socket = join(scratch('agent'), 'socket');
  const peer = await startPeer(findProgram('ssh-agent'), ['-d', '-a', socket], socket);
  const env = { ...process.env, SSH_AUTH_SOCK: socket };
  return { ...peer, socket, sshAdd: (...args: string[]) => spawnSync('ssh-add', args, { env, encoding: 'utf8' }) };
}

/** A fake agent that passes each request to `answer`. Requests are small enough to arrive in one chunk. */
export async function startScriptedAgent(answer: (request: Reader, socket: Socket) => void) {
  const path = join(scratch('agent'), 'socket');
  const server = createServer((socket) => {
    socket.on('data', (request) => answer(new Reader(request, 4), socket)).on('error', () => {});
  });
  await once(server.listen(path).unref(), 'listening');
  return path;
}

/** An agent holding keys that a real one cannot be given here, such as `securityKey()`. */
export function startMockAgent(keys: { blob: Buffer; sign(data: Buffer): Buffer }[]) {
  return startScriptedAgent((request, socket) => {
    const [type, reply] = [request.byte(), new Writer()];
    if (type === 11) {
      reply.byte(12).uint32(keys.length);
      for (const { blob } of keys) reply.bytes(blob).text('mock');
    } else {
      const wanted = type === 13 && request.bytes();
      const key = keys.find(({ blob }) => wanted && blob.equals(wanted));
      if (key) reply.byte(14).bytes(key.sign(request.bytes()));
      else reply.byte(5);
    }
    socket.write(new Writer().bytes(reply.finish()).finish());
  });
}
