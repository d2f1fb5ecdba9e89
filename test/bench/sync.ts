/** `hawser sync` compared with rsync, over the high-latency link. */
import { execFileSync, spawn } from 'node:child_process';
import { appendFileSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { median, printTable, repeat, verdict } from './report.ts';
import { HAWSER, type Rig } from './rig.ts';
import { GCM } from './tools.ts';
import { requireSame, smallFiles } from './work.ts';

const FILES = 10_000;
const MANY_FILES = 100_000;
const MAX_MEGABYTES = 250;

/** Seconds from a save by rename until the host has the new contents. */
async function watchedSaves({ env }: Rig, from: string, to: string) {
  const watcher = spawn(HAWSER[0], [HAWSER[1], 'sync', '--watch', from, `long:${to}`], { env, stdio: 'ignore' });
  const file = 'folder-7/file-350.dat';
  let saves = 0;
  const times = await repeat(6, async () => {
    const text = `save ${++saves}`;
    const start = performance.now();
    writeFileSync(join(from, '..', 'draft'), text);
    renameSync(join(from, '..', 'draft'), join(from, file));
    while (readFileSync(join(to, file), 'utf8') !== text) {
      if (watcher.exitCode !== null || performance.now() - start > 30_000) throw new Error('A save did not arrive');
      await pause(5);
    }
    const seconds = (performance.now() - start) / 1000;
    await pause(500);
    return seconds;
  });
  watcher.kill();
  // The first waited for the login and the first comparison.
  return median(times.slice(1));
}

/** Peak memory of a first sync of a large tree, and of the sync that deletes it again. */
async function memory(rig: Rig) {
  const [from, to] = [join(rig.disk, 'many'), join(rig.disk, 'many-mirror')];
  const rows = [];
  for (const [direction, ...operands] of [
    ['Up', from, `loopback:${to}`],
    ['Down', `loopback:${from}`, to],
  ]) {
    const peak = async () => {
      const { megabytes } = await rig.measure([...HAWSER, 'sync', '--delete', ...operands]);
      requireSame(from, to);
      return megabytes;
    };
    smallFiles(from, MANY_FILES);
    const first = await peak();
    rmSync(from, { recursive: true });
    // An empty source would be taken for a disk that is not mounted.
    mkdirSync(join(from, 'kept'), { recursive: true });
    const deleting = await peak();
    const met = verdict(Math.max(first, deleting) < MAX_MEGABYTES);
    rows.push([direction, first.toFixed(0), deleting.toFixed(0), `${MAX_MEGABYTES} MB: ${met}`]);
    for (const folder of [from, to]) rmSync(folder, { recursive: true });
  }
  printTable(
    'Syncing 100,000 small files on loopback: peak memory, MB',
    ['Direction', 'First sync', 'Deleting them all', 'Target'],
    rows,
  );
}

export async function sync(rig: Rig) {
  const from = smallFiles(join(rig.disk, 'tree'), FILES);
  const to = join(rig.disk, 'mirror');
  execFileSync('cp', ['-a', from, to]);
  const commands = [
    [...HAWSER, 'sync', from, `long:${to}`],
    ['rsync', '-rt', '-e', `ssh -F ${rig.config} -c ${GCM}`, `${from}/`, `long:${to}`],
  ];

  /** The seconds of each command, with `changed` files changed before each run, spread over the tree. */
  async function compareTools(changed: number) {
    const medians = [];
    for (const command of commands) {
      const times = await repeat(rig.runs, async () => {
        for (let count = 0; count < changed; count++) {
          const index = (count * FILES) / changed;
          appendFileSync(join(from, `folder-${index / 50}`, `file-${index}.dat`), 'more');
        }
        const { seconds } = await rig.measure(command);
        requireSame(from, to);
        return seconds;
      });
      medians.push(median(times));
    }
    return medians;
  }

  const [unchanged, changed] = [await compareTools(0), await compareTools(100)];
  const watched = await watchedSaves(rig, from, to);
  const cells = ([ours, theirs]: number[]) => [ours, theirs, ours / theirs].map((value) => value.toFixed(2));
  printTable(
    'Syncing 10,000 small files over the long link: seconds',
    ['Work', 'Hawser', 'rsync, GCM', 'Ratio', 'Target'],
    [
      ['Nothing has changed', ...cells(unchanged), `3 × rsync: ${verdict(unchanged[0] <= 3 * unchanged[1])}`],
      ['100 files have changed', ...cells(changed), `3 s: ${verdict(changed[0] < 3)}`],
      ['One save under `--watch`', watched.toFixed(2), '', '', `1 s: ${verdict(watched < 1)}`],
    ],
  );
  await memory(rig);
}
