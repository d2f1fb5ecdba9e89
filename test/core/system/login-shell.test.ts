import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loginShellEnvironment } from '../../../core/system/login-shell.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { findProgram } from '../../support/peer.ts';
import { scratch } from '../../support/scratch.ts';

function fromTheDock(profile: string) {
  const home = scratch('home');
  writeFileSync(join(home, '.bash_profile'), profile);
  return { ...thisMachine(), home, env: { HOME: home, PATH: '/usr/bin:/bin', SHELL: findProgram('bash') } };
}

test('takes what the start-up files export, ignoring their other output', async () => {
  const machine = fromTheDock(`echo FAKE=1; printf 'no end'
    export PATH="/opt/tools:$PATH" SSH_AUTH_SOCK="/a b/agent" LINES_OF_TEXT=$'a=1\\nb'; read answer`);
  const env = await loginShellEnvironment(machine, 30_000);
  expect(env).toMatchObject({ SSH_AUTH_SOCK: '/a b/agent', LINES_OF_TEXT: 'a=1\nb' });
  expect(env.PATH).toMatch(/^\/opt\/tools:/);
  expect(Object.keys(env).filter((name) => /FAKE|SHLVL/.test(name))).toEqual([]);
});

test.each([
  ['hangs', 'sleep 100', 200],
  ['floods', 'yes', 30_000],
  ['exits', 'exit 1', 30_000],
])('a shell that %s changes nothing', async (_, profile, timeout) => {
  const machine = fromTheDock(`export A=1; ${profile}`);
  expect(await loginShellEnvironment(machine, timeout)).toEqual(machine.env);
});

test('nothing is taken on Windows, from a terminal, or when the shell is missing', async () => {
  const machine = fromTheDock('export A=1');
  const withEnv = (more: object) => ({ ...machine, env: { ...machine.env, ...more } });
  for (const other of [
    { ...machine, platform: 'win32' as const },
    withEnv({ TERM: 'xterm' }),
    withEnv({ SHELL: '/no/such' }),
  ]) {
    expect(await loginShellEnvironment(other)).toEqual(other.env);
  }
});
