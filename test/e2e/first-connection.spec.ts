import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '../support/e2e.ts';
import { expectPrompt, press, quickConnect, review, run, terminalOf } from '../support/e2e-steps.ts';
import { drag, paneOf } from '../support/panes.ts';
import { startSshd } from '../support/sshd.ts';

function differences(one: string, other: string) {
  const { status, stdout, stderr } = spawnSync('diff', ['-r', one, other], { encoding: 'utf8' });
  return status === 0 ? 'none' : stdout + stderr;
}

test('a new user connects, trusts the host key, runs a command, and drags a folder up and down @both', async ({
  app,
}) => {
  const sshd = await startSshd();
  const site = join(app.home, 'site');
  const files = { 'index.html': 900, 'empty file': 0, 'media/café.bin': 3_000_001, 'media/icons/漢字.svg': 32_768 };
  for (const [name, size] of Object.entries(files)) {
    mkdirSync(dirname(join(site, name)), { recursive: true });
    writeFileSync(join(site, name), randomBytes(size));
  }
  mkdirSync(join(site, 'empty folder'));
  mkdirSync(join(app.home, 'back'));
  const page = await app.start();

  await quickConnect(page, `${sshd.user}@127.0.0.1:${sshd.port}`);
  await press(page, 'Trust and connect');
  await page.getByLabel('Password', { exact: true }).fill(sshd.password);
  await press(page, 'Log in');
  await expectPrompt(page);
  const knownHosts = join(app.home, '.ssh/known_hosts');
  const found = execFileSync('ssh-keygen', ['-F', `[127.0.0.1]:${sshd.port}`, '-f', knownHosts], { encoding: 'utf8' });
  expect(found).toContain(readFileSync(`${sshd.hostKeys[0]}.pub`, 'utf8').split(' ')[1]);

  await run(page, 'mkdir www && echo made-$((6*7))');
  await expect(terminalOf(page)).toContainText('made-42');

  const [here, there] = [paneOf(page, 'Left'), paneOf(page, 'Right')];
  const done = page.getByRole('region', { name: 'Transfers' }).getByRole('listitem').filter({ hasText: 'Done' });
  await there.button('Refresh').click();
  await drag(here.row('site'), there.row('www'));
  await expect(done).toHaveCount(1);
  expect(differences(site, join(sshd.home, 'www/site'))).toBe('none');

  await there.row('www').dblclick();
  await drag(there.row('site'), here.row('back'));
  await expect(done).toHaveCount(2);
  expect(differences(site, join(app.home, 'back/site'))).toBe('none');
  expect(sshd.log().match(/Accepted password/g)).toHaveLength(1);
  await review(page, 'story');
});
