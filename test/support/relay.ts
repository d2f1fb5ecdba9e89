/** A loopback TCP relay that can cut or stall the connections passing through it. */
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import { freePort, startPeer } from './peer.ts';

type Direction = 'up' | 'down';

export async function startRelay(targetPort: number) {
  const sockets = new Set<Socket>();
  const passed = { up: 0, down: 0 };
  let connections = 0;
  let stalled = false;
  let refusing = false;
  let trigger: { bytes: number; action: () => void } | undefined;
  let tamper: ((chunk: Buffer, direction: Direction) => Buffer) | undefined;

  function forward(from: Socket, to: Socket, direction: Direction) {
    sockets.add(from.setNoDelay());
    if (stalled) from.pause();
    from.on('data', (chunk: Buffer) => {
      passed[direction] += chunk.length;
      if (!to.write(tamper?.(chunk, direction) ?? chunk)) from.pause();
      if (trigger && passed.up + passed.down >= trigger.bytes) {
        const { action } = trigger;
        trigger = undefined;
        action();
      }
    });
    to.on('drain', () => stalled || from.resume());
    from.on('end', () => to.end());
    from.on('error', () => to.destroy());
    from.on('close', () => sockets.delete(from));
  }

  const server = createServer({ allowHalfOpen: true }, (client) => {
    if (refusing) return void client.resetAndDestroy();
    connections++;
    const target = connect({ port: targetPort, host: '127.0.0.1', allowHalfOpen: true });
    forward(client, target, 'up');
    forward(target, client, 'down');
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');

  const relay = {
    port: (server.address() as { port: number }).port,
    passed,
    connections: () => connections,
    openConnections: () => Math.ceil(sockets.size / 2),
    /** Drops every open connection. New ones still get through. */
    cut() {
      for (const socket of sockets) socket.destroy();
    },
    /** Stops forwarding data without closing anything, as happens when a laptop goes to sleep. */
    stall() {
      stalled = true;
      for (const socket of sockets) socket.pause();
    },
    /** Stalls the open connections for good, as a change of network does. New ones still get through. */
    abandon() {
      for (const socket of sockets)
        socket
          .removeAllListeners('data')
          .removeAllListeners('end')
          .removeAllListeners('error')
          .on('error', () => {});
    },
    /** Resets new connections until `resume`. */
    refuse() {
      refusing = true;
    },
    resume() {
      stalled = refusing = false;
      for (const socket of sockets) socket.resume();
    },
    /** Runs `action` once `bytes` more have passed, counting both directions. */
    after(bytes: number, action: () => void) {
      trigger = { bytes: passed.up + passed.down + bytes, action };
    },
    tamper(change: typeof tamper) {
      tamper = change;
    },
    async stop() {
      relay.cut();
      await new Promise((resolve) => server.close(resolve));
    },
  };
  return relay;
}

/** A relay with delay and a cap on bandwidth, in a process of its own. Returns its port. */
export async function startLongLink(targetPort: number, { roundTripMs, bitsPerSecond = 1e9 }) {
  const port = await freePort();
  const script = fileURLToPath(new URL('long-link.mjs', import.meta.url));
  await startPeer(process.execPath, [script, port, targetPort, roundTripMs, bitsPerSecond].map(String), port);
  return port;
}
