/** With an expired password, sshd lets a key log in, and then ends every session that has no terminal. */
import fs from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { connectionTo, failureOf } from '../support/login.ts';
import { scratch } from '../support/scratch.ts';
import { type Sshd, startSshd } from '../support/sshd.ts';

const WORDS = 'WARNING: Your password has expired. Password change required but no TTY available.';
const home = scratch('home');
let sshd: Sshd;

beforeAll(async () => {
  const lines = 'WARNING: Your password has expired.\\nPassword change required but no TTY available.\\n';
  sshd = await startSshd({ config: [`ForceCommand printf '${lines}' >&2; exit 1`] });
  sshd.addTo(home, 'web');
  fs.mkdirSync(`${home}/site`);
});

test.each(['cp -r site web:', 'cp web:file .', 'sync site web:site', 'sftp web'])(
  'hawser %s passes on the server’s words',
  async (line) => {
    const { status, stderr } = await runCli(line.split(' '), { home });
    expect(stderr).toContain(WORDS);
    expect(status).not.toBe(0);
  },
);

test('the app’s file panes are given the server’s words', async () => {
  expect((await failureOf((await connectionTo(sshd)).openFiles())).message).toContain(WORDS);
});
