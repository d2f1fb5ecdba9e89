import { execFileSync, spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { root } from '../../build/paths.mjs';
import { appResponse, appTransfers } from './app.ts';
import { channels } from './channels.ts';
import { knownHosts } from './known-hosts.ts';
import { startRig } from './rig.ts';
import { soak } from './soak.ts';
import { start } from './start.ts';
import { sync } from './sync.ts';
import { ciphers, scaling, server, transfers, WORK } from './transfers.ts';

const SECTIONS = {
  ciphers,
  scaling,
  channels,
  server,
  sync,
  start,
  'app-transfers': appTransfers,
  'app-response': appResponse,
  'known-hosts': knownHosts,
  soak,
};
const PARTS = [...Object.keys(WORK), ...Object.keys(SECTIONS)];

async function main(args: string[]) {
  const options = { quick: { type: 'boolean', default: false }, runs: { type: 'string', default: '3' } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const runs = Number(values.runs);
  if (!(runs >= 1) || positionals.some((part) => !PARTS.includes(part))) {
    throw new Error(`Usage: npm run bench -- [--quick] [--runs N] [${PARTS.join(' | ')}]...`);
  }
  const chosen = positionals.length > 0 ? positionals : PARTS;
  execFileSync(process.execPath, ['build/build.mjs'], { cwd: root, stdio: ['ignore', 2, 2] });
  const openssh = spawnSync('ssh', ['-V'], { encoding: 'utf8' }).stderr.split(' ')[0];
  console.log(`${cpus().length} cores of ${cpus()[0].model.trim()}, Node ${process.versions.node}, ${openssh}`);

  const rig = await startRig({ runs, quick: values.quick });
  const work = chosen.filter((part) => part in WORK);
  if (work.length > 0) await transfers(rig, work);
  for (const part of chosen) await SECTIONS[part]?.(rig);
}

await main(process.argv.slice(2));
