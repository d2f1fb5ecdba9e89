/**
 * A loopback relay that simulates a high-latency network link: `node long-link.mjs PORT TARGET_PORT ROUND_TRIP_MS
 * BITS_PER_SECOND`. All connections share the bandwidth of each direction, and a new one waits one round trip, as in
 * TCP's handshake.
 */
import { connect, createServer } from 'node:net';

const [port, targetPort, roundTrip, bitsPerSecond] = process.argv.slice(2).map(Number);
const bytesPerMs = bitsPerSecond / 8000;
/** The bottleneck's own queue. What does not fit waits in the sender's socket, as on a real link. */
const QUEUE_MS = 10;

const busyUntil = { up: 0, down: 0 };

function carry(from, to, direction, notBefore) {
  const travelling = [];
  let timer;

  function deliver() {
    const now = performance.now();
    to.cork();
    while (travelling[0]?.due <= now) {
      const { chunk } = travelling.shift();
      if (chunk) to.write(chunk);
      else to.end();
    }
    to.uncork();
    regulate(now);
    timer = travelling.length > 0 ? setTimeout(deliver, 1) : undefined;
  }

  function regulate(now) {
    const full = travelling.length > 0 && busyUntil[direction] - now > QUEUE_MS;
    if (full || to.writableLength > QUEUE_MS * bytesPerMs) from.pause();
    else from.resume();
  }

  function send(chunk) {
    const now = performance.now();
    busyUntil[direction] = Math.max(now, busyUntil[direction]) + (chunk?.length ?? 0) / bytesPerMs;
    travelling.push({ chunk, due: Math.max(notBefore, busyUntil[direction]) + roundTrip / 2 });
    regulate(now);
    if (!timer) timer = setTimeout(deliver, 1);
  }

  from
    .on('data', send)
    .on('end', send)
    .on('error', () => to.destroy());
  to.on('drain', () => regulate(performance.now()));
}

createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
  const established = performance.now() + roundTrip;
  const server = connect({ port: targetPort, host: '127.0.0.1', allowHalfOpen: true, noDelay: true });
  carry(client, server, 'up', established);
  carry(server, client, 'down', established + roundTrip / 2);
}).listen(port, '127.0.0.1');
