/** What it costs to use a connection that is already open. */

import { once } from 'node:events';
import { connect } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { parseForward } from '../../core/openssh/forwards.ts';
import { startForward } from '../../core/tunnels/forward.ts';
import { exec, newUser } from '../support/login.ts';
import { freePort, startPeer } from '../support/peer.ts';
import { listen } from '../support/proxies.ts';
import { median, pair, printTable, repeat, verdict } from './report.ts';
import { HAWSER, type Rig } from './rig.ts';
import { GCM } from './tools.ts';
import { DIRECTIONS } from './transfers.ts';
import { MiB } from './work.ts';

async function milliseconds(work: () => Promise<unknown>) {
  const times = await repeat(15, async () => {
    const start = performance.now();
    await work();
    return performance.now() - start;
  });
  return median(times);
}

const TUNNEL_BYTES = 512 * MiB;

/**
 * A TCP server that sends TUNNEL_BYTES if the client says "send", and otherwise answers "ok" after receiving as many.
 */
function startTarget() {
  const block = Buffer.alloc(MiB);
  return listen(async (socket, next) => {
    const first = await next();
    if (first.toString() === 'send') await pipeline(new Array(TUNNEL_BYTES / MiB).fill(block), socket);
    else {
      let count = first.length;
      socket.on('data', (chunk) => {
        count += chunk.length;
        if (count === TUNNEL_BYTES) socket.end('ok');
      });
    }
  });
}

/** In MB/s. */
async function throughput(port: number, direction: 'down' | 'up') {
  const start = performance.now();
  const socket = connect(port, '127.0.0.1');
  let received = 0;
  socket.on('data', (chunk) => (received += chunk.length));
  const block = Buffer.alloc(MiB);
  if (direction === 'down') socket.write('send');
  else for (let sent = 0; sent < TUNNEL_BYTES; sent += MiB) socket.write(block);
  await once(socket, 'end');
  if (received !== (direction === 'down' ? TUNNEL_BYTES : 2))
    throw new Error(`${received} bytes came through the tunnel`);
  return TUNNEL_BYTES / 1000 / (performance.now() - start);
}

async function throughputRow(rig: Rig, target: number) {
  const clients = {
    ours: [...HAWSER, 'ssh'],
    plain: ['ssh', '-F', rig.config],
    gcm: ['ssh', '-F', rig.config, '-c', GCM],
  };
  const tunnels = [];
  for (const [name, [program, ...words]] of Object.entries(clients)) {
    const port = await freePort();
    const flags = ['-N', '-L', `127.0.0.1:${port}:127.0.0.1:${target}`, 'loopback'];
    tunnels.push({ name, port, peer: await startPeer(program, [...words, ...flags], port, { env: rig.env }) });
  }
  const rates = Object.fromEntries(tunnels.map(({ name }) => [name, []]));
  for (const direction of DIRECTIONS) {
    // The clients alternate, because the machine's speed drifts.
    const rounds = await repeat(3 * rig.runs, async () => {
      const round = [];
      for (const { port } of tunnels) round.push(await throughput(port, direction));
      return round;
    });
    for (const [index, { name }] of tunnels.entries()) rates[name].push(median(rounds.map((round) => round[index])));
  }
  for (const { peer } of tunnels) await peer.stop();
  const against = (peer: string) => rates.ours.map((rate, index) => rate / rates[peer][index]);
  return [
    'Through `hawser ssh -L`, download / upload',
    `${pair(rates.ours, 0)} MB/s: ${pair(against('plain'), 2)} × \`ssh -L\`, ${pair(against('gcm'), 2)} × the same with GCM`,
    `0.8 × \`ssh -L\`: ${verdict(against('plain').every((ratio) => ratio >= 0.8))}`,
  ];
}

export async function channels(rig: Rig) {
  const user = newUser({ home: rig.home });
  const connection = await user.connection('loopback');
  await connection.connect();
  const command = await milliseconds(() => exec(connection, 'true'));
  const greeter = await listen((socket) => socket.end('hello'));
  const tunnel = await milliseconds(async () => {
    const forward = await startForward(connection, parseForward('local', `0:127.0.0.1:${greeter}`), {
      machine: process,
    });
    const socket = connect(forward.bound.port, '127.0.0.1');
    await once(socket, 'data');
    // Closing the tunnel would reset it.
    socket.destroy();
    await forward.close();
  });
  await user.pool.close();
  printTable(
    'On an open connection over loopback',
    ['What', 'Result', 'Target'],
    [
      ['A command', `${command.toFixed(0)} ms`, `100 ms: ${verdict(command < 100)}`],
      ['A tunnel opened, to its first byte', `${tunnel.toFixed(0)} ms`, `200 ms: ${verdict(tunnel < 200)}`],
      await throughputRow(rig, await startTarget()),
    ],
  );
}
