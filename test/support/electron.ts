/** What it takes to start a real Electron in a test: the binary, a screen, and an environment that holds nothing real. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { findProgram } from './peer.ts';

export function electronPath() {
  const path = process.env.HAWSER_TEST_ELECTRON;
  if (!path) throw new Error('Electron is not installed; "npm test" installs or names what the tests need');
  return path;
}

/** Makes every name lookup fail, so that Chromium's background requests go nowhere. */
export const OFFLINE_FLAGS = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--no-proxy-server'];

/** The cached binary has no set-uid sandbox helper, and root may not use one. Pages still run without Node. */
export const ELECTRON_FLAGS = ['--no-sandbox', ...OFFLINE_FLAGS];

export function scratchEnvironment(home: string): Record<string, string> {
  const { PATH = '', TMPDIR = '/tmp' } = process.env;
  return { PATH, TMPDIR, HOME: home, HAWSER_HOME: join(home, '.hawser'), LANG: 'C.UTF-8', SHELL: '/bin/sh' };
}

let screen: Promise<Record<string, string>> | undefined;

/** The environment for this process's own virtual screen, so that parallel tests share no focus and no clipboard. */
export function virtualScreen() {
  screen ??= process.platform === 'linux' ? startXvfb() : Promise.resolve({});
  return screen;
}

export async function startXvfb(...more: string[]) {
  const flags = ['-displayfd', '1', '-screen', '0', '1600x1000x24', '-nolisten', 'tcp', '-noreset', ...more];
  // The shell ends Xvfb when its input closes, which happens however this process ends.
  const watcher = '"$@" </dev/null & exec >&-; read _; kill $!';
  const child = spawn('sh', ['-c', watcher, 'sh', findProgram('Xvfb'), ...flags], {
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const [number] = await Promise.race([once(child.stdout, 'data'), once(child.stdout, 'end')]);
  if (!number) throw new Error('Xvfb did not start');
  for (const handle of [child, child.stdin, child.stdout]) (handle as { unref(): void }).unref();
  return { DISPLAY: `:${String(number).trim()}` };
}
