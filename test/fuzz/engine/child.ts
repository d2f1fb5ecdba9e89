/**
 * The process that runs the cases. It reads its job from a folder, and writes the current case there in case it
 * crashes.
 */
import { mkdirSync, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { PLANTED } from '../targets/planted.ts';
import { TARGETS } from '../targets/table.ts';
import { runCampaign } from './campaign.ts';
import type { Case, Job } from './job.ts';
import { swallowedErrors } from './probes.ts';
import { startWatchdog } from './watchdog.ts';

const print = (message: unknown) => void process.stdout.write(`${JSON.stringify(message)}\n`);

async function runJob(folder: string): Promise<void> {
  const job: Job = JSON.parse(readFileSync(join(folder, 'job'), 'utf8'));
  const watch = job.limits && startWatchdog(job.limits);
  const current = openSync(join(folder, 'current'), 'w');
  let number = 0;
  function announce(next?: Case): void {
    writeSync(current, `${JSON.stringify(next ?? null)}\n`, 0);
    watch?.(next ? ++number : 0);
  }

  for (const name of job.targets ?? Object.keys(TARGETS)) {
    const home = join(folder, name);
    mkdirSync(home);
    await runCampaign(name, TARGETS[name] ?? PLANTED[name], job, { home, announce, tell: print });
  }
}

function exit(status: number): void {
  process.stdout.write('', () => process.exit(status));
}

process.on('uncaughtException', (thrown) => swallowedErrors.push({ thrown, site: 'no one, out of turn' }));
process.once('beforeExit', () => {
  console.error('It was left waiting for something that cannot come.');
  exit(1);
});

const [folder] = process.argv.slice(2);
if (folder === undefined) {
  print(Object.keys(TARGETS));
  exit(0);
} else {
  runJob(folder).then(
    () => exit(0),
    (thrown) => {
      console.error(thrown);
      exit(1);
    },
  );
}
