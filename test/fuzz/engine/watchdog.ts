import { Worker } from 'node:worker_threads';
import type { Limits } from './job.ts';

/** The wall-clock limit, for a case that waits without using the processor. The fake peers never take this long. */
const MAX_WAIT_MS = 120_000;

/** Runs on its own thread, because a case may never yield. `running[0]` is the case's number, or 0 between targets. */
const WATCH = `
  const { running, killMs, memoryBytes } = require('node:worker_threads').workerData;
  const workMs = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;
  let seen = { number: 0 };
  function kill(why) {
    require('node:fs').writeSync(2, why + '\\n');
    process.kill(process.pid, 'SIGKILL');
  }
  setInterval(() => {
    const number = Atomics.load(running, 0);
    if (number === 0 || number !== seen.number) seen = { number, work: workMs(), time: Date.now() };
    if (number !== 0 && process.memoryUsage.rss() > memoryBytes) kill('It passed the memory ceiling.');
    if (workMs() - seen.work > killMs) kill('It was still working when the watchdog ended it.');
    if (Date.now() - seen.time > ${MAX_WAIT_MS}) kill('It was still waiting when the watchdog ended it.');
  }, 50);
`;

/** Kills this process when a case exceeds the limits. Call the returned function with each case's number. */
export function startWatchdog({ killMs, memoryBytes }: Limits): (number: number) => void {
  const running = new Int32Array(new SharedArrayBuffer(4));
  new Worker(WATCH, { eval: true, workerData: { running, killMs, memoryBytes } }).unref();
  return (number) => Atomics.store(running, 0, number);
}
