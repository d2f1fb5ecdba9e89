/** Puts what release 0.1 stored back at the paths where it was written, and starts the server that it knew. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startRelay } from '../support/relay.ts';
import { scratch } from '../support/scratch.ts';
import { startSshd } from '../support/sshd.ts';

export const FIXTURES = fileURLToPath(new URL('../fixtures/release-0.1', import.meta.url));
export const VARIANTS = `${FIXTURES}-variants`;
/** It cannot vary: paths are sealed into the vault, and hashed into the names of journals and sync memories. */
export const HOME = '/tmp/hawser-release-0.1';
/** The time, in seconds, that the user's files had. Git keeps no times. */
const FILE_TIME = 1_600_000_000;
/** Hawser leaves another computer's jobs and edits alone for an hour after their last change. */
const DATA_AGE_SECONDS = 24 * 60 * 60;

export const fixture = (name: string) => fs.readFileSync(join(FIXTURES, name), 'utf8');

/** The files under `folder`, as sorted paths from there. */
export function filesIn(folder: string) {
  const names = fs.readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.filter((name) => fs.statSync(join(folder, name)).isFile()).sort();
}

/** Waits until no other test run uses `HOME`. The lock ends with this process, however that ends. */
async function lockHome() {
  const holder = spawn('flock', [`${HOME}.lock`, '-c', 'echo && cat'], { stdio: ['pipe', 'pipe', 'inherit'] });
  await once(holder.stdout, 'data');
  return () => void holder.stdin.end();
}

export async function startReleaseServer() {
  const hostKey = join(scratch('key'), 'host_key');
  fs.writeFileSync(hostKey, fixture('sshd-host-key'), { mode: 0o600 });
  fs.writeFileSync(`${hostKey}.pub`, fixture('sshd-host-key.pub'));
  const sshd = await startSshd({ hostKeys: [hostKey] });
  for (const key of ['plain_key', 'locked_key']) sshd.authorize(fixture(`home/.ssh/${key}.pub`).trim());
  const relay = await startRelay(sshd.port);
  const unlock = await lockHome();
  const removeHome = () => fs.rmSync(HOME, { recursive: true, force: true });

  return {
    relay,
    restoreHome(variant?: 'keychain-vault' | 'in-place-write') {
      removeHome();
      fs.mkdirSync(HOME, { mode: 0o700 });
      fs.cpSync(join(FIXTURES, 'home'), HOME, { recursive: true });
      if (variant) fs.cpSync(join(VARIANTS, variant), HOME, { recursive: true });
      for (const name of filesIn(HOME)) {
        const time = name.startsWith('data/') ? Date.now() / 1000 - DATA_AGE_SECONDS : FILE_TIME;
        fs.chmodSync(join(HOME, name), 0o600);
        fs.utimesSync(join(HOME, name), time, time);
      }
      // The ProxyCommand of every host, so that the stored addresses hold whichever port the server has.
      const pipe = `process.stdin.pipe(net.connect(${relay.port}, "127.0.0.1").setNoDelay()).pipe(process.stdout)`;
      fs.writeFileSync(join(HOME, 'dial'), `exec '${process.execPath}' -e '${pipe}'\n`);
    },
    async stop() {
      await relay.stop();
      removeHome();
      unlock();
    },
  };
}
