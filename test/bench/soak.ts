/** Whether a thousand connections leave anything behind. It measures no time, so it may run on a busy machine. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { bundleScript } from '../support/bundle-script.ts';
import { CYCLES } from '../support/cycles.ts';
import { note, printTable, verdict } from './report.ts';
import type { Rig } from './rig.ts';

/** The cycles after which a sample is taken. By the third, the log and the history have reached their size limits. */
const MARKS = [1, 100, 200, 400, 600, 800, 1000];
const MEMORY = ['heapUsed', 'code', 'external', 'rss'];
const COUNTS = ['descriptors', 'handles', 'timers', 'listeners'];
/** The growth allowed per cycle. Code is not counted, because V8 goes on compiling for thousands of cycles. */
const FLAT = { objects: 0.1, bytes: 1000 };

async function samplesOf(script: string, way: string, { home, ports, env, quick }: Rig) {
  const target = { home, alias: 'loopback', port: ports.loopback };
  const marks = quick ? MARKS.slice(0, 4) : MARKS;
  const child = spawn(
    process.execPath,
    ['--expose-gc', '--disable-warning=ExperimentalWarning', script, JSON.stringify({ way, target, marks })],
    {
      env,
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  );
  const ended = once(child, 'close');
  const samples = [];
  for await (const line of createInterface(child.stdout)) {
    samples.push(JSON.parse(line));
    note(line);
  }
  await ended;
  if (samples.length < marks.length) throw new Error(`The soak through ${way} ended early`);
  return samples;
}

export async function soak(rig: Rig) {
  const script = await bundleScript('test/bench/soak-process.ts');
  for (const way of Object.keys(CYCLES)) {
    const samples = await samplesOf(script, way, rig);
    const rows = samples.map((sample) => [
      sample.cycles.toLocaleString('en'),
      ...MEMORY.map((part) => (sample[part] / 1e6).toFixed(1)),
      ...['objects', ...COUNTS].map((count) => sample[count].toLocaleString('en')),
    ]);
    const header = 'Cycles, Heap, Code in it, External, Resident, Objects, Descriptors, Handles, Timers, Listeners';
    printTable(`Connections through ${way}: memory in MB`, header.split(', '), rows);
    const [warm, last] = [samples[2], samples.at(-1)];
    const perCycle = (figure: string) => (last[figure] - warm[figure]) / (last.cycles - warm.cycles);
    const [objects, bytes] = [perCycle('objects'), perCycle('heapUsed') - perCycle('code')];
    const flat = objects < FLAT.objects && bytes < FLAT.bytes && COUNTS.every((count) => perCycle(count) <= 0);
    const kept = `${objects.toFixed(2)} objects and ${bytes.toFixed(0)} bytes`;
    console.log(`\nFrom cycle ${warm.cycles} on, each kept ${kept}. Flat: ${verdict(flat)}`);
  }
}
