import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SavedHosts } from '../../core/store/saved-hosts.ts';
import { Snippets } from '../../core/store/snippets.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { openHost, startWithHost } from '../support/e2e-setup.ts';
import { expectNoDialog, expectPrompt, holdKey, press, review, run } from '../support/e2e-steps.ts';
import { startRelay } from '../support/relay.ts';
import { startSshd } from '../support/sshd.ts';

test.describe('running a command on many hosts @browser', () => {
  const app = sharedApp();
  let sshd, relay, page, script;
  const search = (text: string) => page.getByRole('combobox', { name: 'Search or connect' }).fill(text);
  const options = () => page.getByRole('listbox', { name: 'Results' }).getByRole('option');
  const palette = async (text: string, found: string) => {
    await page.getByRole('button', { name: 'Search or connect' }).click();
    await search(text);
    await expect(options().first()).toContainText(found);
    await page.keyboard.press('Enter');
  };
  const command = () => page.getByRole('textbox', { name: 'Command' });
  const card = (name: string) => page.getByRole('region', { name: 'Results' }).getByRole('listitem', { name });
  const ran = () => readFileSync(join(sshd.home, 'ran'), 'utf8').trim().split('\n').sort();

  test.beforeAll(async () => {
    sshd = await startSshd({ config: ['AcceptEnv NAME'] });
    relay = await startRelay(sshd.port);
    const saved = new SavedHosts({ ...thisMachine(), home: app.home, env: app.env });
    const groups = {
      'web-1': ['Shop'],
      'web-2': ['Shop'],
      'web-3': ['Shop'],
      db: ['Shop', 'Data'],
      cache: ['Shop', 'Data'],
      other: ['Staging\u202e'],
    };
    for (const [name, group] of Object.entries(groups)) {
      const lines = [
        `SetEnv NAME=${name}`,
        // Aliases with the same settings would share one login, and so would not stand for different hosts.
        `UserKnownHostsFile ${app.home}/.ssh/known_hosts ${app.home}/.ssh/${name}.known_hosts`,
        ...(name.startsWith('web-') && name !== 'web-1' ? ['PubkeyAuthentication no'] : []),
      ];
      sshd.addTo(app.home, `${name}.shop`, { lines, through: name === 'cache' ? relay.port : sshd.port });
      await saved.save({
        name,
        group,
        tags: name === 'other' ? ['canary'] : [],
        destination: { host: `${name}.shop`, options: [] },
      });
    }
    relay.refuse();
    page = await app.start();
  });

  test('the palette selects a group, and more hosts can be added', async () => {
    await palette('run command data', 'Data');
    await expect(page.getByRole('button', { name: 'Run on 2 hosts' })).toBeDisabled();
    const picker = page.getByRole('region', { name: 'Hosts to run on' });
    await expect(picker).toContainText('Staging\\u202e');
    await picker.getByText('Shop', { exact: true }).click();
  });

  test('passwords are asked for one at a time, and hosts with equal output are grouped', async () => {
    script = `echo $NAME >> ran; echo checking; until [ -e go ]; do sleep 0.05; done
if [ $NAME = db -a ! -e mended ]; then echo '<b>disk full</b>' >&2; exit 3; fi; seq 12`;
    await command().fill(script);
    await page.keyboard.press('Control+Enter');

    for (const left of [1, 0]) {
      await expect(page.getByRole('dialog')).toHaveCount(1);
      await page.getByLabel('Password', { exact: true }).fill(sshd.password);
      await press(page, 'Log in');
      await expect(card('Running · 1 host').filter({ hasText: 'checking' })).toHaveCount(4 - left);
    }
    await app.reload();
    writeFileSync(join(sshd.home, 'go'), '');
    await expect(card('Succeeded · 3 hosts')).toContainText('web-1, web-2, web-3');
    await expect(card('Exit status 3 · 1 host')).toContainText('<b>disk full</b>');
    await expect(card('Not run · 1 host')).toContainText('cache');
    await expect(card('Succeeded')).not.toContainText('checking');
    await review(page, 'run-results');
    await card('Succeeded').getByRole('button', { name: 'Show all' }).click();
    await expect(card('Succeeded')).toContainText('checking');
  });

  test('Retry runs only on the hosts that failed', async () => {
    relay.resume();
    writeFileSync(join(sshd.home, 'mended'), '');
    await press(page, 'Retry 2 failed');
    await expect(card('Succeeded · 5 hosts')).toBeVisible();
    expect(ran()).toEqual(['cache', 'db', 'db', 'web-1', 'web-2', 'web-3']);
  });

  test('the command can be saved as a snippet', async () => {
    await press(page, 'Snippets');
    await page.getByRole('menuitem', { name: 'Save as a snippet…' }).click();
    await page.getByRole('textbox', { name: 'Name' }).fill('Health check');
    await review(page, 'run-snippet');
    await press(page, 'Save');
    await expect(page.getByRole('dialog')).toHaveCount(0);
  });

  test('a run can be stopped', async () => {
    await command().fill('echo begun; exec sleep 30');
    await press(page, 'Run on 5 hosts');
    await expect(card('Running').filter({ hasText: 'begun' })).toHaveCount(5);
    await press(page, 'Stop');
    await expect(card('Stopped · 5 hosts')).toContainText('may still be running');
  });

  test('a run ends at its time-out', async () => {
    await page.getByRole('textbox', { name: 'Time-out' }).fill('1');
    await press(page, 'Retry 5 failed');
    await expect(page.getByRole('alertdialog').getByRole('button', { name: 'Cancel' })).toBeFocused();
    await press(page, 'Run again');
    await expect(page.getByRole('region', { name: 'Results' })).toContainText('within 1 s');
  });

  test('the palette finds the snippet after a restart', async () => {
    await expect(page.getByRole('button', { name: 'Retry 5 failed' })).toBeVisible();
    page = await app.restart();
    await palette('snippet health', 'Health check');
    await expect(command()).toHaveValue(script);
  });

  test('the palette finds hosts by tag, group and address, and commands by title', async () => {
    await page.keyboard.press('Control+Shift+p');

    for (const [text, first] of [
      ['canary', 'other'],
      ['shop/data/db', 'db'],
      ['cache.shop', 'cache.shop'],
    ]) {
      await search(text);
      await expect(options().first().locator('span').nth(1)).toHaveText(first);
    }
    for (const title of ['Split right', 'New folder']) {
      await search(title);
      await expect(options().first()).toContainText(title);
      await expect(options().first()).toBeDisabled();
    }
    await search('new');
    await review(page, 'palette-search');
    await search('new key');
    await page.keyboard.press('Enter');
    await expect(page.getByRole('dialog', { name: /new key/i })).toBeVisible();
  });
});

test('Retry names the old command, and a snippet from the palette chooses no hosts @browser', async ({ app }) => {
  await new Snippets({ ...thisMachine(), home: app.home, env: app.env }).save({ name: 'Reboot', command: 'true' });
  const { page, keys } = await openHost(app);
  await expectPrompt(page);
  await press(page, 'Run on many');
  await page.getByRole('region', { name: 'Hosts to run on' }).getByText('web', { exact: true }).click();
  const command = page.getByRole('textbox', { name: 'Command' });
  await command.fill('exit 3');
  await press(page, 'Run on 1 host');
  await command.fill('exit 0');
  await press(page, 'Retry 1 failed');
  await expect(page.getByRole('alertdialog')).toContainText('exit 3');
  await review(page, 'run-retry-old-command');
  await press(page, 'Cancel');
  await expectNoDialog(page);

  await page.getByRole('tab', { name: 'web' }).click();
  await keys.press('Control+Shift+p');
  await run(page, 'snippet reboot');
  await expect(command).toHaveValue('true');
  await expect(page.getByText('0 of 1 chosen')).toBeVisible();
});

test('a double click and a held Ctrl+Enter each run a command once @browser', async ({ app }) => {
  const { sshd, page } = await startWithHost(app);
  await press(page, 'Run on many');
  await page.getByRole('region', { name: 'Hosts to run on' }).getByText('web', { exact: true }).click();
  const command = page.getByRole('textbox', { name: 'Command' });
  const finished = (word: string) =>
    expect(page.getByRole('listitem', { name: 'Succeeded' })).toContainText(word.toUpperCase());
  const write = (word: string) => command.fill(`echo ${word} | tee -a ran | tr a-z A-Z`);

  await write('clicked');
  await page.getByRole('button', { name: 'Run on 1 host' }).click();
  await finished('clicked');
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  await write('held');
  await page.keyboard.down('Control');
  await holdKey(page, 'Enter', () => finished('held'));
  await page.keyboard.up('Control');
  await write('last');
  await page.keyboard.press('Control+Enter');
  await finished('last');
  expect(readFileSync(join(sshd.home, 'ran'), 'utf8')).toBe('clicked\nheld\nlast\n');
});
