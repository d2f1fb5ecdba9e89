import { performance } from 'node:perf_hooks';

/** Long enough for a steady figure, and short enough to show a stall. */
const SPAN_MS = 3000;

/** The recent rate of a count that only grows. */
export class Speedometer {
  readonly #readings = [{ time: performance.now(), count: 0 }];

  /** Records the count, and returns the rate per second. */
  read(count: number): number {
    const time = performance.now();
    const readings = this.#readings;
    readings.push({ time, count });
    while (time - (readings[1]?.time ?? time) >= SPAN_MS) readings.shift();
    const first = readings[0] ?? { time, count };
    return time > first.time ? ((count - first.count) * 1000) / (time - first.time) : 0;
  }
}
