/** Running one target's cases, and judging each. */
import crypto from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { lengthOfChunks } from '../../../core/wire/byte-queue.ts';
import { mutator } from '../mutate/input.ts';
import { bytesFrom, Random } from '../mutate/random.ts';
import { type Input, isCoded, type Target } from '../target.ts';
import { type Case, type Finding, type Job, type Report, toCase, toInput } from './job.ts';
import { Coverage, swallowedErrors } from './probes.ts';
import { sandboxed, withStub } from './sandbox.ts';

const SHORT_RUN = { cases: 120, maxBytes: 4096 };
/** At this size, work that grows with the square of the input takes seconds. */
const LONG_RUN_MAX_BYTES = 96 * 1024;
/** Larger or slower inputs are not added to the corpus, which would otherwise soon hold nothing else. */
const KEPT = { bytes: 8192, milliseconds: 20 };

export interface CampaignContext {
  /** An empty folder, outside which a case finds nothing. */
  home: string;
  /** Called before each case, and with nothing after the last. */
  announce(next?: Case): void;
  tell(message: { finding: Finding } | { report: Report }): void;
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** The target's seeds, made deterministic: the encoders' random salts and check values are derived from a counter. */
function fixedSeeds(target: Target): Promise<Input[]> {
  let draws = 0;
  return withStub(
    crypto,
    'randomBytes',
    (length: number) => bytesFrom(`draw ${draws++}`, length),
    async () => target.seeds(),
  );
}

async function runCase(target: Target, input: Input, home: string) {
  const start = cpuMs();
  let accepted = false;
  try {
    // Pass copies, because a parser may modify its input.
    accepted = await target.run({ ...input, parts: input.parts.map((part) => Buffer.from(part)) }, home);
  } catch (thrown) {
    if (!isCoded(thrown)) swallowedErrors.push({ thrown, site: 'no one' });
  }
  // Gives Node time to report an unhandled rejection.
  await setImmediate();
  const fault = swallowedErrors
    .splice(0)
    .map(({ thrown, site }) => ({ thrown, what: `${String(thrown).slice(0, 200)} (caught by ${site})` }))
    .find(({ what }) => !target.refusals?.test(what));
  return { accepted, fault, milliseconds: cpuMs() - start };
}

export async function runCampaign(name: string, target: Target, job: Job, { home, announce, tell }: CampaignContext) {
  const { seconds, limits, replay } = job;
  const fixed = await fixedSeeds(target);
  const seeds = replay ? [toInput(replay)] : [...fixed, ...((seconds && target.toolSeeds?.()) || [])];
  const corpus = [...seeds];
  const random = new Random(`${job.seed} ${name}`);
  const maxBytes = Math.min(seconds ? LONG_RUN_MAX_BYTES : SHORT_RUN.maxBytes, target.maxBytes ?? Infinity);
  const mutate = mutator(target, corpus, random, maxBytes);
  const coverage = new Coverage();
  const report: Report = {
    target: name,
    cases: 0,
    accepted: 0,
    seeds: seeds.length,
    refusedSeeds: [],
    branches: 0,
    seconds: 0,
  };
  const told = new Set<string>();
  const start = cpuMs();

  async function attempt(input: Input): Promise<boolean> {
    const current = toCase(name, input);
    announce(current);
    const { accepted, fault, milliseconds } = await runCase(target, input, home);
    const slow = limits && milliseconds > limits.slowMs && `It took ${Math.round(milliseconds)} ms.`;
    const what = fault?.what ?? slow;
    const kind = what && `${input.variant} ${what.replace(/\d+/g, '')}`;
    if (kind && !told.has(kind)) tell({ finding: { what, stack: fault?.thrown?.stack, case: current } });
    if (kind) told.add(kind);
    const cheap = milliseconds < KEPT.milliseconds && lengthOfChunks(input.parts) < KEPT.bytes;
    if (coverage.absorb() && seconds && cheap && !what) corpus.push(input);
    const elapsed = (cpuMs() - start) / 1000;
    const due = Math.floor(elapsed) > Math.floor(report.seconds);
    Object.assign(report, { branches: coverage.branches, seconds: elapsed });
    // Report progress every second, because a later case may kill the process.
    if (due) tell({ report });
    return accepted;
  }

  const isOver = () =>
    replay || (seconds ? report.seconds >= seconds : report.cases >= (target.cases ?? SHORT_RUN.cases));
  await sandboxed(home, async () => {
    for (const [index, input] of seeds.entries()) {
      if (!(await attempt(input))) report.refusedSeeds.push(`${index} ${input.variant}`);
    }
    for (; !isOver(); report.cases++) {
      if (await attempt(mutate(random.pick(random.oneIn(2) ? seeds : corpus)))) report.accepted++;
    }
  });
  announce();
  tell({ report });
}
