/**
 * What all benchmarks share: a RAM disk, and one sshd that is reached directly and over a simulated high-latency link.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { dist } from '../../build/paths.mjs';
import { scratchEnvironment } from '../support/electron.ts';
import { findProgram } from '../support/peer.ts';
import { startLongLink } from '../support/relay.ts';
import { scratch } from '../support/scratch.ts';
import { startSshd } from '../support/sshd.ts';
import { tmuxSockets } from '../support/tmux.ts';

const LONG_LINK = { roundTripMs: 50, bitsPerSecond: 1e9 };
export const HAWSER = [process.execPath, join(dist, 'cli/hawser.cjs')];

/** The server's two aliases in the ssh config, one for each network link. */
export type Link = 'loopback' | 'long';

export async function startRig({ runs, quick }: { runs: number; quick: boolean }) {
  const tmux = tmuxSockets();
  const sshd = await startSshd({ env: tmux.env });
  const ports = { loopback: sshd.port, long: await startLongLink(sshd.port, LONG_LINK) };
  const home = scratch('home');
  sshd.addTo(home, 'loopback');
  for (const [link, through] of Object.entries(ports)) {
    sshd.addTo(home, `${link}-kept`, { through, lines: ['HawserKeepSessions yes'] });
  }
  const config = sshd.addTo(home, 'long', { through: ports.long });
  const disk = scratch('bench', existsSync('/dev/shm') ? '/dev/shm' : undefined);
  const env = scratchEnvironment(home);

  /** Runs a whole process to its end. Memory is the peak resident size of the largest process that it waited for. */
  async function measure([program, ...args]: string[], input = '') {
    const report = join(home, 'time');
    const start = performance.now();
    const child = spawn(findProgram('time'), ['-o', report, '-f', '%M %U %S', program, ...args], {
      env,
      cwd: home,
      stdio: ['pipe', 'ignore', 'pipe'],
    });
    let errors = '';
    child.stderr.on('data', (chunk) => (errors += chunk));
    child.stdin.on('error', () => {}).end(input);
    const [status] = await once(child, 'close');
    const seconds = (performance.now() - start) / 1000;
    if (status !== 0) throw new Error(`${[program, ...args].join(' ')} failed with status ${status}:\n${errors}`);
    const [kibibytes, user, system] = readFileSync(report, 'utf8').trim().split(' ').map(Number);
    return { seconds, megabytes: (kibibytes * 1024) / 1e6, cpuSeconds: user + system };
  }

  return { sshd, tmux, ports, home, config, disk, env, measure, runs, quick };
}

export type Rig = Awaited<ReturnType<typeof startRig>>;
