import fs from 'node:fs';
import { join } from 'node:path';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { press, review } from '../support/e2e-steps.ts';
import { tool } from '../support/key-samples.ts';
import { openSshFlags, startClient } from '../support/our-server.ts';
import { scratch } from '../support/scratch.ts';
import { keygen } from '../support/sshd.ts';

test.describe('sharing a folder @browser', () => {
  const app = sharedApp();
  let key, page, form, card, command, password, fingerprint, hostKey, askpass, visitor;
  function connect(shown: string, args: string[], settings) {
    const [program, ...words] = shown.split(' ');
    return startClient(
      program,
      [...args, ...openSshFlags(Number(words[1]), [tool('ssh-keygen', '-yf', hostKey)]), ...words],
      settings,
    );
  }
  const giving = (PASSWORD: string) => ({
    input: null,
    env: { SSH_ASKPASS: askpass, SSH_ASKPASS_REQUIRE: 'force', PASSWORD },
  });

  test.beforeAll(async () => {
    fs.mkdirSync(join(app.home, 'Public'));
    fs.mkdirSync(join(app.home, '.ssh'));
    fs.writeFileSync(join(app.home, 'Public/notes.txt'), 'shared');
    key = keygen(join(app.home, '.ssh/id_ed25519'));
    page = await app.start();
    await press(page, 'Share a folder');
    form = page.getByRole('form', { name: 'New share' });
  });

  test('a folder that does not exist is refused', async () => {
    await form.getByRole('textbox', { name: 'Folder' }).fill('~/Missing');
    await press(page, 'Start sharing');
    await expect(form).toContainText('Missing does not exist');
  });

  test('a read-only share takes its password, and shows who is connected', async () => {
    await form.getByRole('textbox', { name: 'Folder' }).fill('~/Public');
    await press(page, 'Start sharing');

    card = page.getByRole('region', { name: 'Shared folder ~/Public' });
    await expect(card).toContainText('Read-only · 127.0.0.1');
    [command, password, fingerprint] = await card.locator('code').allInnerTexts();
    hostKey = tool('find', app.home, '-name', 'server-key').trim();
    expect(tool('ssh-keygen', '-lf', hostKey)).toContain(fingerprint);
    askpass = join(scratch('askpass'), 'askpass');
    fs.writeFileSync(askpass, '#!/bin/sh\necho "$PASSWORD"\n', { mode: 0o755 });
    expect((await connect(command, [], giving('guess'))).status).not.toBe(0);
    visitor = connect(command, [], giving(password));
    visitor.child.stdin.write('ls\nrm notes.txt\n');
    await expect.poll(visitor.output).toMatchObject({
      stdout: expect.stringContaining('notes.txt  '),
      stderr: expect.stringContaining('Permission denied'),
    });
    await expect(card.getByRole('status')).toHaveText('1 connected · 3 attempts refused');
    await expect(card.getByRole('listitem')).toContainText('guest from 127.0.0.1');
    await review(page, 'share');
    expect((await startClient('grep', ['-rlF', password, app.home])).status).toBe(1);
  });

  test('a writable share takes a public key, and warns of what it exposes', async () => {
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
    await expect(second).toContainText('clients will also be able to read: ~/.ssh');
    const upload = await connect(await second.locator('code').first().innerText(), ['-i', key, '-b', '-'], {
      input: `put ${askpass}\n`,
    });
    expect([upload.status, fs.existsSync(join(app.home, 'askpass'))]).toEqual([0, true]);
  });

  test('stopping a share disconnects its clients', async () => {
    await card.getByRole('button', { name: 'Stop sharing' }).click();
    await expect(card).toHaveCount(0);
    visitor.child.stdin.end('ls\n');
    expect((await visitor).stderr).toContain('disconnect');
    expect((await connect(command, [], giving(password))).stderr).toContain('Connection refused');
  });
});
