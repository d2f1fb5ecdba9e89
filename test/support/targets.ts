/** Services on loopback for tunnels to lead to, and clients for them. */
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer as createWebServer } from 'node:http';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { findProgram } from './peer.ts';

/** A port, or the path of a socket. */
type PortOrPath = number | string;

async function listening(server: Server, path?: string) {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
  });
  await once(server.listen(path ? { path } : { port: 0, host: '127.0.0.1', backlog: 1024 }).unref(), 'listening');
  return { port: (server.address() as { port: number }).port, sockets, close: () => server.close() };
}

export function startService(serve: (socket: Socket) => void, path?: string) {
  return listening(createServer({ allowHalfOpen: true }, serve), path);
}

/** An echo server that replies only after the client's end of stream, which proves that a half-close was forwarded. */
export function startLateEcho(path?: string) {
  return startService((socket) => {
    const chunks: Buffer[] = [];
    socket.on('data', (chunk) => chunks.push(chunk)).on('end', () => socket.end(Buffer.concat(chunks)));
  }, path);
}

export function startWebServer(body: string | Buffer) {
  return listening(createWebServer((_, response) => response.end(body)));
}

export function dial(place: PortOrPath) {
  return connect({
    ...(typeof place === 'number' ? { port: place, host: '127.0.0.1' } : { path: place }),
    allowHalfOpen: true,
  });
}

/** Sends, half-closes, and gives all that comes back. */
export function exchange(place: PortOrPath, data: string | Buffer) {
  return buffer(dial(place).end(data));
}

export function curl(...args: string[]) {
  return new Promise<{ status: number; body: string; complaint: string }>((resolve) => {
    execFile(findProgram('curl'), ['-q', '-sS', ...args], { env: {} }, (error, body, complaint) =>
      resolve({ status: Number(error?.code ?? 0), body, complaint }),
    );
  });
}
