/** How soon the window shows the hosts, from the start of the process, beside an empty Electron window. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../build/paths.mjs';
import { SavedHosts } from '../../core/store/saved-hosts.ts';
import { settingsStore } from '../../core/store/settings.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { saveWindowState, windowStateFile } from '../../electron/window-state.ts';
import { ELECTRON_FLAGS, electronPath, virtualScreen } from '../support/electron.ts';
import { ELECTRON_MAIN } from '../support/launchers.ts';
import { scratch } from '../support/scratch.ts';
import { printAppTable } from './app.ts';
import { median, note, pair, repeat, verdict } from './report.ts';
import type { Rig } from './rig.ts';

const TARGET = 1.5;

async function usedFolder() {
  const folder = scratch('data');
  const machine = { ...thisMachine(), env: { HAWSER_HOME: folder } };
  await new SavedHosts(machine).saveMany(
    Array.from({ length: 50 }, (_, index) => ({
      name: `server-${index}`,
      group: [`Group ${index % 5}`],
      destination: { host: `server-${index}.example`, user: 'deploy', options: [] },
    })),
  );
  await settingsStore(machine).update((settings) => void Object.assign(settings, { theme: 'dark' }));
  await saveWindowState(windowStateFile(folder), { x: 100, y: 100, width: 1280, height: 800, maximised: false });
  return folder;
}

function slowShell() {
  const path = join(scratch('shell'), 'sh');
  writeFileSync(path, '#!/bin/sh\nsleep 2\nexec /bin/sh "$@"\n', { mode: 0o755 });
  return path;
}

const showing = (host: string) => ({ APP_MAIN: ELECTRON_MAIN, SELECTOR: `[role=treegrid] [aria-label=${host}]` });

export async function start(rig: Rig) {
  const screen = await virtualScreen();
  async function timeOf(settings: Record<string, string>) {
    const began = performance.now();
    const child = spawn(electronPath(), [...ELECTRON_FLAGS, join(root, 'test/bench/window-start.cjs')], {
      env: { ...rig.env, ...screen, ...settings },
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    const [said] = await once(child.stdout, 'data');
    const elapsed = performance.now() - began;
    if (!String(said).startsWith('drawn')) throw new Error(`The window was not in sight: ${said}`);
    await once(child, 'exit');
    return elapsed;
  }

  const cases = Object.entries({
    'Nothing saved yet': { ...showing('loopback'), HAWSER_HOME: scratch('data') },
    '50 saved hosts, settings and a place': { ...showing('server-0'), HAWSER_HOME: await usedFolder() },
    'A login shell that takes 2 s': { ...showing('loopback'), HAWSER_HOME: scratch('data'), SHELL: slowShell() },
  });
  const rounds = await repeat(9 * rig.runs, async () => {
    const times = [await timeOf({ SELECTOR: 'p' })];
    for (const [, settings] of cases) times.push(await timeOf(settings));
    return times;
  });
  note(`Starts, the empty window first: ${rounds.map((times) => pair(times, 0)).join(', ')}`);
  const medianOf = (column: number) => median(rounds.map((times) => times[column]));
  const rows = cases.map(([title], index) => {
    const ratio = medianOf(index + 1) / medianOf(0);
    const result = `${medianOf(index + 1).toFixed(0)} ms, ${ratio.toFixed(2)} × an empty window`;
    return [title, result, `${TARGET} ×: ${verdict(ratio <= TARGET)}`];
  });
  await printAppTable('Start, until the hosts show', rig, rows);
}
