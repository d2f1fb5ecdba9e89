import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { thisMachine } from '../../core/system/machine.ts';
import { TERMINATION_SIGNALS } from '../exit.ts';
import { hasDisplay, sandboxFlags } from './platform.ts';

/** The download is about 120 MB, and the network may be slow. */
const DOWNLOAD_MILLISECONDS = 10 * 60_000;
/** A failure this early is a missing library, display or sandbox helper, and not a crash in use. */
const START_MILLISECONDS = 10_000;

type DesktopOutcome = { status: number } | { obstacle: string };

/** Runs the Electron app until it quits, or returns the reason why it cannot run here. */
export async function runDesktop(dist: string, destination?: string): Promise<DesktopOutcome> {
  const machine = thisMachine();
  if (!hasDisplay(machine)) return { obstacle: 'There is no display' };
  const electron = obtainElectron();
  if (!electron) return { obstacle: 'The Electron binary is not available' };

  // Without --typed, the destination would be treated as a URL from another program.
  const operands = destination ? ['--typed', '--', destination] : [];
  const child = spawn(electron, [...sandboxFlags(machine), join(dist, 'electron', 'main.cjs'), ...operands], {
    stdio: ['ignore', 'inherit', 'inherit'],
    // Detached, it receives only the signal that we forward. A second one from the terminal would kill it before the
    // core has closed.
    detached: true,
    // Editors built on Electron leave this set in their terminals.
    env: { ...machine.env, ELECTRON_RUN_AS_NODE: undefined },
  });
  const startedAt = performance.now();
  const forwardSignal = () => child.killed || child.kill();
  for (const signal of TERMINATION_SIGNALS) process.on(signal, forwardSignal);
  const [status] = await once(child, 'exit').catch(() => [null]);
  for (const signal of TERMINATION_SIGNALS) process.off(signal, forwardSignal);
  if (status === 0 || child.killed) return { status: 0 };
  if (performance.now() - startedAt < START_MILLISECONDS) return { obstacle: 'Electron could not start' };
  return { status: status ?? 1 };
}

/** Electron's npm package holds no binary until its own installer has fetched and checked one. */
function obtainElectron(): string | undefined {
  const load = createRequire(import.meta.url);
  try {
    const folder = dirname(load.resolve('electron/package.json'));
    if (!existsSync(join(folder, 'path.txt'))) {
      if (process.env.ELECTRON_SKIP_BINARY_DOWNLOAD) return undefined;
      if (process.stderr.isTTY) process.stderr.write('Downloading Electron…');
      const installer = join(folder, 'install.js');
      const { status } = spawnSync(process.execPath, [installer], { stdio: 'ignore', timeout: DOWNLOAD_MILLISECONDS });
      if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
      if (status !== 0) return undefined;
    }
    return load(folder);
  } catch {
    return undefined;
  }
}
