import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '../support/e2e.ts';
import { press, review, run, terminalOf } from '../support/e2e-steps.ts';
import { tool } from '../support/key-samples.ts';
import { openSshFlags, startClient } from '../support/our-server.ts';
import { drag, paneOf } from '../support/panes.ts';
import { scratch } from '../support/scratch.ts';
import { keygen } from '../support/sshd.ts';

test('a newcomer with no server sees a terminal, a transfer and a tunnel, and nothing is left behind', async ({
  app,
}) => {
  const temporary = scratch('temporary');
  Object.assign(app.env, { TMPDIR: temporary });
  const page = await app.start();
  await review(page, 'practice-start');
  await press(page, 'Try it on this computer');
  const guide = page.getByRole('region', { name: 'Things to try' });
  const done = guide.getByRole('img', { name: 'Done' });

  await expect(terminalOf(page)).toContainText(/[$#]\s+$/);
  await run(page, 'ls -m ~');
  await expect(terminalOf(page)).toContainText('README.txt');
  await expect(done).toHaveCount(1);
  await review(page, 'practice');

  const practices = () => fs.readdirSync(temporary).filter((name) => name.startsWith('hawser-practice-'));
  const folder = join(temporary, practices()[0]);
  const [here, there] = [paneOf(page, 'Left'), paneOf(page, 'Right')];
  await drag(here.row('hello.txt'), there.row('www'));
  await expect(done).toHaveCount(2);
  await press(page, 'send a sample');
  await expect(there.row('sample.bin')).toBeVisible();
  expect(tool('cmp', join(folder, 'computer/sample.bin'), join(folder, 'host/sample.bin'))).toBe('');
  expect(fs.readFileSync(join(folder, 'host/www/hello.txt'), 'utf8')).toContain('Hello!');

  if (app.mode === 'browser') {
    const [opened] = await Promise.all([page.context().waitForEvent('page'), press(page, 'Open the host’s page')]);
    await expect(opened.getByRole('heading')).toHaveText('This page came through a tunnel');
    await opened.close();
  } else {
    // In place of the system's browser.
    const asked = () => app.launched.electron.evaluate(() => globalThis.opened);
    await app.launched.electron.evaluate(({ shell }) => {
      shell.openExternal = async (opened) => void Object.assign(globalThis, { opened });
    });
    await press(page, 'Open the host’s page');
    await expect.poll(asked).toBeDefined();
    expect(await (await fetch(await asked())).text()).toContain('This page came through a tunnel');
  }
  await expect(done).toHaveCount(3);
  await review(page, 'practice-done');

  const [, port] = /127\.0\.0\.1:(\d+)/.exec(await page.getByRole('region', { name: 'Status' }).innerText());
  const stranger = [
    '-i',
    keygen(join(temporary, 'key')),
    '-o',
    'StrictHostKeyChecking=no',
    ...openSshFlags(Number(port), []),
  ];
  expect((await startClient('ssh', [...stranger, 'you@127.0.0.1', 'id'])).stderr).toContain(
    'Permission denied (publickey)',
  );
  expect(fs.statSync(folder).mode & 0o777).toBe(0o700);

  await guide.getByRole('button', { name: 'Tunnels' }).click();
  await expect(page.getByRole('tabpanel', { name: 'Tunnels' })).toContainText('Practice host');
  await app.stop();
  expect(practices()).toEqual([]);
  expect(tool('find', app.home, '-name', '.ssh', '-o', '-name', 'hosts.json', '-o', '-name', 'tunnels.json')).toBe('');
});

test('a folder is shared by password and by key, shows who is connected, and stops with a click @browser', async ({
  app,
}) => {
  fs.mkdirSync(join(app.home, 'Public'));
  fs.mkdirSync(join(app.home, '.ssh'));
  fs.writeFileSync(join(app.home, 'Public/notes.txt'), 'shared');
  const key = keygen(join(app.home, '.ssh/id_ed25519'));
  const page = await app.start();
  await press(page, 'Share a folder');
  const form = page.getByRole('form', { name: 'New share' });
  await form.getByRole('textbox', { name: 'Folder' }).fill('~/Missing');
  await press(page, 'Start sharing');
  await expect(form).toContainText('Missing does not exist');
  await form.getByRole('textbox', { name: 'Folder' }).fill('~/Public');
  await press(page, 'Start sharing');

  const card = page.getByRole('region', { name: 'Shared folder ~/Public' });
  await expect(card).toContainText('Read-only · 127.0.0.1');
  const [command, password, fingerprint] = await card.locator('code').allInnerTexts();
  const hostKey = tool('find', app.home, '-name', 'server-key').trim();
  expect(tool('ssh-keygen', '-lf', hostKey)).toContain(fingerprint);
  function connect(shown: string, args: string[], settings) {
    const [program, ...words] = shown.split(' ');
    return startClient(
      program,
      [...args, ...openSshFlags(Number(words[1]), [tool('ssh-keygen', '-yf', hostKey)]), ...words],
      settings,
    );
  }
  const askpass = join(scratch('askpass'), 'askpass');
  fs.writeFileSync(askpass, '#!/bin/sh\necho "$PASSWORD"\n', { mode: 0o755 });
  const giving = (PASSWORD: string) => ({
    input: null,
    env: { SSH_ASKPASS: askpass, SSH_ASKPASS_REQUIRE: 'force', PASSWORD },
  });
  expect((await connect(command, [], giving('guess'))).status).not.toBe(0);
  const visitor = connect(command, [], giving(password));
  visitor.child.stdin.write('ls\nrm notes.txt\n');
  await expect.poll(visitor.output).toMatchObject({
    stdout: expect.stringContaining('notes.txt  '),
    stderr: expect.stringContaining('Permission denied'),
  });
  await expect(card.getByRole('status')).toHaveText('1 connected · 3 attempts refused');
  await expect(card.getByRole('listitem')).toContainText('guest from 127.0.0.1');
  await review(page, 'share');
  expect((await startClient('grep', ['-rlF', password, app.home])).status).toBe(1);

  await press(page, 'Share another');
  await form.getByRole('textbox', { name: 'Folder' }).fill('~');
  await form.getByText('Read-only').click();
  await form.getByRole('radio', { name: 'Public keys' }).click();
  await form.getByRole('textbox', { name: 'Public keys' }).fill('ssh-ed25519 AAAA');
  await expect(form).toContainText('Add id_ed25519');
  await press(page, 'Start sharing');
  await expect(form).toContainText('Line 1:');
  await form.getByRole('textbox', { name: 'Public keys' }).clear();
  await press(page, 'Add id_ed25519');
  for (const choice of ['Every network', 'This computer only']) {
    await form.getByRole('button', { name: 'Reachable from' }).click();
    await page.getByRole('option', { name: choice }).click();
    await expect(form.getByText('Other computers that can reach')).toHaveCount(choice === 'Every network' ? 1 : 0);
    if (choice === 'Every network') await review(page, 'share-form');
  }
  await press(page, 'Start sharing');
  const second = page.getByRole('region', { name: 'Shared folder ~', exact: true });
  await expect(second).toContainText('clients will get at too: ~/.ssh');
  const upload = await connect(await second.locator('code').first().innerText(), ['-i', key, '-b', '-'], {
    input: `put ${askpass}\n`,
  });
  expect([upload.status, fs.existsSync(join(app.home, 'askpass'))]).toEqual([0, true]);

  await card.getByRole('button', { name: 'Stop sharing' }).click();
  await expect(card).toHaveCount(0);
  visitor.child.stdin.end('ls\n');
  expect((await visitor).stderr).toContain('disconnect');
  expect((await connect(command, [], giving(password))).stderr).toContain('Connection refused');
});
