/** `npm run fuzz [-- --seconds N --seed N TARGET…]`, or `npm run fuzz -- --replay FILE…`. */
import { createHash, randomInt } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { formatNumber } from '../../core/text/quantities.ts';
import { type Finding, type Limits, type Report, toInput } from './engine/job.ts';
import { buildFuzzer } from './engine/supervisor.ts';

/** The slowest legitimate case takes a few tenths of a second. */
const LIMITS: Limits = { slowMs: 1500, killMs: 5000, memoryBytes: 1024 * 2 ** 20 };
/** Repeated crashes of one target most likely have the same cause. */
const MAX_DEATHS = 2;
const FINDINGS_FOLDER = 'fuzz-findings';

type Fuzzer = Awaited<ReturnType<typeof buildFuzzer>>;

/** The input on one line, with each long repetition shortened to a count. */
function summarizeInput({ case: found }: Finding): string {
  const text = JSON.stringify(toInput(found).parts.map((part) => part.toString('latin1')));
  const counted = text.replace(/(.{1,80}?)\1{19,}/g, (run, piece) => `«${piece}»×${run.length / piece.length}`);
  const from = Math.max(0, counted.indexOf('«') - 120);
  return counted.slice(from, from + 400);
}

function saveFinding(finding: Finding): void {
  const json = JSON.stringify(finding.case);
  const name = `${finding.case.target}-${createHash('sha256').update(json).digest('hex').slice(0, 8)}.json`;
  mkdirSync(FINDINGS_FOLDER, { recursive: true });
  writeFileSync(join(FINDINGS_FOLDER, name), json);
  console.log(
    `FINDING ${join(FINDINGS_FOLDER, name)} ${finding.case.variant}\n  ${finding.what}\n  ${summarizeInput(finding)}`,
  );
}

function summary(name: string, reports: Report[]): string {
  const total = (key: 'cases' | 'accepted' | 'seconds') => reports.reduce((sum, report) => sum + report[key], 0);
  const share = Math.round((100 * total('accepted')) / (total('cases') || 1));
  const cells = [`${formatNumber(total('cases'))} cases`, `${share}% accepted`, `${Math.round(total('seconds'))} s`];
  return name.padEnd(22) + cells.map((cell) => cell.padStart(16)).join('');
}

async function fuzzTarget(fuzzer: Fuzzer, target: string, seed: number, seconds: number) {
  const all = { reports: [] as Report[], findings: [] as Finding[] };
  for (let deaths = 0, left = seconds; deaths < MAX_DEATHS && left > 0; deaths++) {
    const { reports, findings, died } = await fuzzer.run({
      targets: [target],
      seed: seed + deaths,
      seconds: left,
      limits: LIMITS,
    });
    all.reports.push(...reports);
    all.findings.push(...findings);
    left = died ? left - (reports[0]?.seconds ?? 0) : 0;
  }
  const branches = Math.max(0, ...all.reports.map((report) => report.branches));
  console.log(`${summary(target, all.reports)}${`${branches} branches`.padStart(16)}`);
  const refused = all.reports[0]?.refusedSeeds ?? [];
  if (refused.length > 0) console.log(`  Seeds that were refused: ${refused.join(', ')}`);
  all.findings.forEach(saveFinding);
  return all;
}

async function replay(fuzzer: Fuzzer, file: string): Promise<boolean> {
  const found = JSON.parse(readFileSync(file, 'utf8'));
  const { findings } = await fuzzer.run({ targets: [found.target], seed: 0, limits: LIMITS, replay: found });
  console.log(`${file}: ${findings.map(({ what, stack = '' }) => `${what}\n${stack}`).join('\n') || 'It passes.'}`);
  return findings.length === 0;
}

/** Resolves with whether nothing was found. */
export async function main(args: string[]): Promise<boolean> {
  const options = { seconds: { type: 'string' }, seed: { type: 'string' }, replay: { type: 'boolean' } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const [seconds, seed] = [Number(values.seconds ?? 20), Number(values.seed ?? randomInt(1e9))];
  if (!(seconds > 0 && Number.isInteger(seed)))
    throw new Error('--seconds takes a number above 0, and --seed a whole one.');
  // Exiting explicitly runs the handler that removes the scratch folders.
  process.once('SIGINT', () => process.exit(130));
  const fuzzer = await buildFuzzer();
  if (values.replay) {
    let passed = true;
    for (const file of positionals) passed = (await replay(fuzzer, file)) && passed;
    return passed;
  }

  const known = fuzzer.targets();
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown) throw new Error(`There is no target ${unknown}. The targets are: ${known.join(' ')}`);
  console.log(`Seed ${seed}, ${seconds} s of processor time for each target.`);
  const outcomes = [];
  for (const target of positionals.length > 0 ? positionals : known) {
    outcomes.push(await fuzzTarget(fuzzer, target, seed, seconds));
  }
  const { length } = outcomes.flatMap(({ findings }) => findings);
  console.log(
    `${summary(
      'In all',
      outcomes.flatMap(({ reports }) => reports),
    )}${`${length} findings`.padStart(16)}`,
  );
  return length === 0;
}
