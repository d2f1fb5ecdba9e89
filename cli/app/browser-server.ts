import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { type WebSocket, WebSocketServer } from 'ws';
import { z } from 'zod';
import type { App } from '../../core/app/app.ts';
import { readPageFile } from '../../core/app/page-files.ts';
import { MAX_CLIENT_FRAME_BYTES } from '../../core/app/rpc/frames.ts';
import { isWindowId } from '../../core/store/window-id.ts';
import { BrowserAuth } from './browser-auth.ts';

/** A token, a secret and a tab's name, as JSON, with room to spare. */
const MAX_ADMIT_BYTES = 1024;
/**
 * A tab opens about six. Any local program can connect, and must not use up the file descriptors that transfers need.
 */
const MAX_CONNECTIONS = 256;
/** For a whole request, which is small and local. An open WebSocket is not timed. */
const REQUEST_MILLISECONDS = 30_000;
/** A browser answers a ping at once, even for a page that is busy or in the background. */
const PING_MILLISECONDS = 2000;
/** RFC 6455 §7.4.1 */
const POLICY_VIOLATION = 1008;

const credentials = z.object({ token: z.string(), secret: z.string(), tab: z.string().optional() });

/** Serves the renderer's files from `pageFolder`, and the RPC over a WebSocket, on the loopback address only. */
export async function startBrowserServer(app: App, pageFolder: string) {
  const auth = new BrowserAuth();
  const server = createServer({ requestTimeout: REQUEST_MILLISECONDS, headersTimeout: REQUEST_MILLISECONDS });
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const origin = `http://${host}`;

  // Checking Host blocks DNS rebinding; checking Origin blocks the scripts of other sites.
  const isOurPage = ({ headers }: IncomingMessage) => headers.host === host && headers.origin === origin;

  async function respond(request: IncomingMessage, response: ServerResponse) {
    if (request.method === 'POST' && request.url === '/admit' && isOurPage(request)) {
      const secret = await authenticate(request, auth);
      if (secret) return response.writeHead(200, { 'Cache-Control': 'no-store' }).end(secret);
    } else if (request.method === 'GET' && request.headers.host === host) {
      const url = new URL(request.url ?? '/', origin);
      const { status, headers, body } = await readPageFile(pageFolder, url, ["'self'", `ws://${host}`]);
      // Only browser mode needs this header. No page can open Electron's window, and there it would cost a second
      // renderer process.
      return response.writeHead(status, { ...headers, 'Cross-Origin-Opener-Policy': 'same-origin' }).end(body);
    }
    return response.writeHead(403, { Connection: 'close' }).end(`Open Hawser at the address that it printed.\n`);
  }

  const sockets = new WebSocketServer({
    noServer: true,
    path: '/socket',
    maxPayload: MAX_CLIENT_FRAME_BYTES,
    handleProtocols: () => 'hawser',
  });
  const socketsByWindow = new Map<string | undefined, WebSocket>();
  server.on('request', (request, response) => respond(request, response).catch(() => response.destroy()));
  server.on('upgrade', (request, stream, head) => {
    stream.on('error', () => stream.destroy());
    // The secret is sent as a subprotocol: that is the only WebSocket header that a page can set, and a URL might be
    // logged.
    const [, secret = '', windowId] = request.headers['sec-websocket-protocol']?.split(/, */) ?? [];
    if (isOurPage(request) && auth.isValidSecret(secret)) {
      void untilClosedOrAnswering(socketsByWindow.get(windowId)).then(() =>
        sockets.handleUpgrade(request, stream, head, (socket) => {
          // A duplicated browser tab asks for the window of its original, and gets one of its own.
          const id = isWindowId(windowId) && !socketsByWindow.has(windowId) ? windowId : randomUUID();
          socketsByWindow.set(id, socket);
          socket.on('close', () => socketsByWindow.delete(id));
          serveView(app, socket, id);
        }),
      );
    } else stream.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n', () => stream.destroy());
  });

  return {
    /** Returns an address that admits one tab. The token is in the fragment, which a browser never sends. */
    newAddress: () => `${origin}/#${auth.issueToken()}`,
    close() {
      for (const socket of sockets.clients) socket.terminate();
      server.close();
      server.closeAllConnections();
    },
  };
}

/** A reloaded tab presents the secret that it stored; a new tab presents a token. */
async function authenticate(request: IncomingMessage, auth: BrowserAuth): Promise<string | undefined> {
  if (!(Number(request.headers['content-length']) <= MAX_ADMIT_BYTES)) return undefined;
  const { data } = credentials.safeParse(await json(request).catch(() => undefined));
  if (!data) return undefined;
  return auth.exchangeToken(data.token, data.tab) ?? (auth.isValidSecret(data.secret) ? data.secret : undefined);
}

/** After a reload, the new page may connect before the socket of the old one is known to be closed. */
async function untilClosedOrAnswering(socket: WebSocket | undefined): Promise<void> {
  if (!socket) return;
  const done = new AbortController();
  socket.ping();
  const events = ['pong', 'close'].map((name) => once(socket, name, done));
  await Promise.race([...events, setTimeout(PING_MILLISECONDS, undefined, done)]).catch(() => {});
  done.abort();
}

function serveView(app: App, socket: WebSocket, windowId: string): void {
  const rpc = app.attach((frame) => socket.send(frame), windowId);
  socket.on('close', () => rpc.close());
  socket.on('error', () => rpc.close());
  socket.on('message', (frame: Buffer) => {
    try {
      rpc.receive(frame);
    } catch {
      rpc.close();
      socket.close(POLICY_VIOLATION);
    }
  });
}
