import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { root } from '../../../build/paths.mjs';
import { scratch } from '../../support/scratch.ts';
import { bundleFuzzer } from './instrument.ts';
import type { Case, Finding, Job, Report } from './job.ts';

/** The child's heap limit. A case that exceeds it kills the process, with or without a watchdog. */
const HEAP_MEGABYTES = 512;

function caseUnderWay(folder: string): Case | null {
  const file = join(folder, 'current');
  return JSON.parse((existsSync(file) && readFileSync(file, 'utf8').split('\n')[0]) || 'null');
}

async function run(script: string, job: Job) {
  const folder = scratch('fuzz');
  writeFileSync(join(folder, 'job'), JSON.stringify(job));
  const env = { PATH: process.env.PATH, HOME: folder, TMPDIR: folder, LC_ALL: 'C', TZ: 'UTC' };
  const child = spawn(process.execPath, [`--max-old-space-size=${HEAP_MEGABYTES}`, script, folder], { cwd: root, env });
  const [output, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);

  const messages = output
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
  const reports = new Map<string, Report>(messages.flatMap(({ report }) => (report ? [[report.target, report]] : [])));
  const findings: Finding[] = messages.flatMap(({ finding }) => finding ?? []);
  if (status !== 0) {
    const fatal = caseUnderWay(folder);
    if (!fatal) throw new Error(`The fuzzer failed outside any case.\n${stderr}`);
    findings.push({ what: stderr.trim().slice(0, 600) || 'Its process died.', case: fatal });
  }
  rmSync(folder, { recursive: true, force: true });
  return { reports: [...reports.values()], findings, died: status !== 0 };
}

/** Each job gets a process of its own, so that a case which hangs or crashes becomes a finding. */
export async function buildFuzzer() {
  const script = await bundleFuzzer(scratch('fuzzer'));
  return {
    targets: (): string[] => JSON.parse(execFileSync(process.execPath, [script], { encoding: 'utf8' })),
    run: (job: Job) => run(script, job),
  };
}
