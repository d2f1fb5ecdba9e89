/** `hawser cp -r` compared with other clients. */
import { existsSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, startPeer } from '../support/peer.ts';
import { median, note, pair, printTable, verdict } from './report.ts';
import { HAWSER, type Link, type Rig } from './rig.ts';
import { GCM, hawser, sftp, TOOLS, type Tool } from './tools.ts';
import { bigFile, MiB, requireSame, smallFiles } from './work.ts';

/** A run this long is waiting on round trips, and varies too little to be worth repeating. */
const REPEAT_UNDER_SECONDS = 5;
export const DIRECTIONS = ['down', 'up'] as const;

export function prepared({ disk }: Rig, name: string, make: (path: string) => unknown) {
  const path = join(disk, name);
  if (!existsSync(path)) make(path);
  return path;
}

export const WORK = {
  big: { title: '1 GiB, loopback', link: 'loopback', make: (path) => bigFile(path, 1024), peer: 'sftp, GCM', ratio: 1 },
  'big-long': {
    title: '256 MiB, long link',
    link: 'long',
    make: (path) => bigFile(path, 256),
    peer: 'sftp, GCM',
    ratio: 0.5,
  },
  small: {
    title: '5,000 small files, loopback',
    link: 'loopback',
    make: (path) => smallFiles(path, 5000),
    peer: 'sftp, GCM',
    ratio: 0.6,
  },
  'small-long': {
    title: '500 small files, long link',
    link: 'long',
    make: (path) => smallFiles(path, 500),
    peer: 'rsync, GCM',
    ratio: 2,
  },
} as const;

/**
 * Downloads and uploads with each tool, and returns the medians. The tools alternate, in reverse order every other
 * round, so that a slow period affects them all. Those in `judged` are compared with a target, and run three times as
 * often.
 */
export async function compareTools(
  rig: Rig,
  tools: Record<string, Tool>,
  link: Link,
  from: string,
  { runs = rig.runs, judged = [] as string[] } = {},
) {
  const results: Record<string, { seconds: number; megabytes: number }[]> = {};
  const to = join(rig.disk, 'copy');
  for (const direction of DIRECTIONS) {
    const samples = Object.fromEntries(Object.keys(tools).map((name) => [name, []]));
    for (let run = 0; run < 3 * runs; run++) {
      const turns = Object.entries(tools).filter(([name]) => judged.includes(name) || run % 3 === 0);
      for (const [name, tool] of run % 2 === 0 ? turns : turns.reverse()) {
        const call = tool(rig, { link, direction, from, to });
        const longest = judged.includes(name) ? 1.5 * REPEAT_UNDER_SECONDS : REPEAT_UNDER_SECONDS;
        if (!call || samples[name][0]?.seconds > longest) continue;
        const sample = await rig.measure(...call);
        requireSame(from, to);
        rmSync(to, { recursive: true });
        samples[name].push(sample);
        note(
          `${name}, ${direction}: ${sample.seconds.toFixed(2)} s, ${sample.cpuSeconds.toFixed(2)} s of processor, ${sample.megabytes.toFixed(0)} MB`,
        );
      }
    }
    for (const [name, taken] of Object.entries(samples).filter(([, { length }]) => length > 0)) {
      results[name] ??= [];
      results[name].push({
        seconds: median(taken.map(({ seconds }) => seconds)),
        megabytes: Math.max(...taken.map(({ megabytes }) => megabytes)),
      });
    }
  }
  return results;
}

const secondsOf = (results) => results?.map(({ seconds }) => seconds);
const megabytesOf = (results) => results?.map(({ megabytes }) => megabytes);
const ratios = (ours, theirs) => ours.map(({ seconds }, index) => seconds / theirs[index].seconds);

const comparison = ({ ours, theirs }) =>
  [secondsOf(ours), secondsOf(theirs), ratios(ours, theirs)].map((values) => pair(values, 2));

export async function transfers(rig: Rig, names: string[]) {
  const [times, memory] = [[], []];
  for (const name of names) {
    const { title, link, make, peer, ratio } = WORK[name];
    note(title);
    const tools = rig.quick ? { Hawser: TOOLS.Hawser, [peer]: TOOLS[peer] } : TOOLS;
    const judged = link === 'loopback' ? ['Hawser', peer] : [];
    const results = await compareTools(rig, tools, link, prepared(rig, name, make), { judged });
    const reached = ratios(results.Hawser, results[peer]);
    const columns = Object.keys(TOOLS).map((tool) => results[tool]);
    const target = `${ratio.toFixed(1)} × ${peer}: ${verdict(reached.every((one) => one <= ratio))}`;
    times.push([title, ...columns.map((column) => pair(secondsOf(column), 2)), pair(reached, 2), target]);
    memory.push([title, ...columns.map((column) => pair(megabytesOf(column), 0))]);
  }
  printTable('Seconds, download / upload', ['Work', ...Object.keys(TOOLS), 'Ratio', 'Target'], times);
  printTable('Peak memory in MB, download / upload', ['Work', ...Object.keys(TOOLS)], memory);
}

export async function ciphers(rig: Rig) {
  const rows = [];
  for (const cipher of [GCM, 'aes128-ctr', 'chacha20-poly1305@openssh.com']) {
    const flags = ['-o', `Ciphers=${cipher}`, '-o', 'MACs=hmac-sha2-256-etm@openssh.com'];
    const from = prepared(rig, 'big-long', WORK['big-long'].make);
    rows.push([
      cipher,
      ...comparison(await compareTools(rig, { ours: hawser(...flags), theirs: sftp(...flags) }, 'loopback', from)),
    ]);
  }
  printTable('256 MiB on loopback by cipher: seconds, download / upload', ['Cipher', 'Hawser', 'sftp', 'Ratio'], rows);
}

/** `hawser serve` beside sshd, with OpenSSH's client. */
export async function server(rig: Rig) {
  const { sshd, disk, home, env } = rig;
  const port = await freePort();
  const flags = ['--port', `${port}`, '--authorized-keys', `${sshd.clientKey}.pub`, '--host-key', sshd.hostKeys[0]];
  const peer = await startPeer(HAWSER[0], [HAWSER[1], 'serve', disk, ...flags], port, { env });
  sshd.addTo(home, 'served', { through: port });
  const theirs = sftp('-c', GCM);
  const ours: Tool = (_rig, copy) => {
    const remote = copy.direction === 'down' ? 'from' : 'to';
    return theirs(rig, { ...copy, link: 'served', [remote]: copy[remote].slice(disk.length) });
  };
  const rows = [];
  for (const name of ['big', 'small']) {
    const results = await compareTools(rig, { ours, theirs }, 'loopback', prepared(rig, name, WORK[name].make));
    rows.push([WORK[name].title, ...comparison(results)]);
  }
  await peer.stop();
  printTable('Serving to sftp with GCM: seconds, download / upload', ['Work', 'hawser serve', 'sshd', 'Ratio'], rows);
}

/** Whether memory grows with a file, and the time per file with a tree. */
export async function scaling(rig: Rig) {
  const once = async (from: string) =>
    (await compareTools(rig, { ours: hawser() }, 'loopback', from, { runs: 1 })).ours;
  // The source is sparse, so that only the copy uses space.
  const sparse = (gibibytes: number) =>
    prepared(rig, `sparse-${gibibytes}`, (path) => {
      writeFileSync(path, '');
      truncateSync(path, gibibytes * 1024 * MiB);
    });
  const rows = [];
  for (const gibibytes of [1, 10]) {
    const results = await once(sparse(gibibytes));
    rows.push([`${gibibytes} GiB`, pair(secondsOf(results), 2), '', pair(megabytesOf(results), 0)]);
  }
  for (const count of [5000, 50_000, 200_000]) {
    const results = await once(prepared(rig, `tree-${count}`, (path) => smallFiles(path, count)));
    const each = secondsOf(results).map((seconds) => (seconds / count) * 1e6);
    rows.push([
      `${count.toLocaleString('en')} files`,
      pair(secondsOf(results), 2),
      pair(each, 0),
      pair(megabytesOf(results), 0),
    ]);
  }
  printTable(
    'Growth with the work on loopback, download / upload',
    ['Work', 'Seconds', 'µs per file', 'Peak MB'],
    rows,
  );
}
