import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, sharedApp, test } from '../support/e2e.ts';
import {
  choose,
  expectNoDialog,
  expectPrompt,
  press,
  review,
  run,
  sidebarHost,
  terminalOf,
} from '../support/e2e-steps.ts';
import { startRelay } from '../support/relay.ts';
import { startSshd } from '../support/sshd.ts';
import { tmuxSockets } from '../support/tmux.ts';

test.describe('kept shells', () => {
  const app = sharedApp();
  let tmux, sshd, relay, page;
  const badge = () => page.getByText('keeps running', { exact: true });
  const closeTerminal = () => page.getByRole('button', { name: 'Close pane' }).last().click();

  async function killAndConnect() {
    app.launched.process.kill('SIGKILL');
    await expect.poll(() => app.launched.process.signalCode).toBe('SIGKILL');
    page = await app.restart();
    await press(page, 'Connect');
  }

  async function openList() {
    await sidebarHost(page, 'web').first().click({ button: 'right' });
    await choose(page, 'Kept shells…');
    return page.getByRole('dialog', { name: 'Kept shells on web' });
  }

  test.beforeAll(async () => {
    tmux = tmuxSockets();
    sshd = await startSshd({ env: tmux.env });
    relay = await startRelay(sshd.port);
    sshd.addTo(app.home, 'web', { through: relay.port });
    page = await app.start('ssh://web');
    await expectPrompt(page);
  });
  test.afterAll(() => tmux.stop());

  test('they are offered when a lost connection has ended a shell', async () => {
    relay.cut();
    await expect(terminalOf(page)).toContainText('The lost connection ended your shell.');
    await expectPrompt(page);
    await review(page, 'kept-offer');
    await press(page, 'Keep shells running…');
    await expect(page.getByRole('button', { name: 'Keep shells running' }).last()).toContainText('Yes');
    await review(page, 'kept-field');
    await press(page, 'Save');
    await press(page, 'Open one beside it');
    await expect(badge()).toBeVisible();
    await page.getByRole('button', { name: 'Close pane' }).first().click();
    await expect(terminalOf(page)).toHaveCount(1);
    await expectPrompt(page);
  });

  test('a program goes on through a lost connection', async () => {
    await run(page, 'for i in 1 2 3; do echo line-$i; done; read; echo same-$i');
    await expect(terminalOf(page)).toContainText('line-3');
    relay.cut();
    await expect(terminalOf(page)).toContainText(/line-3.*Connection lost .* The shell kept running\./);
    await page.keyboard.press('Enter');
    await expect(terminalOf(page)).toContainText('same-3');
    await review(page, 'kept-reconnected');
  });

  test('numbered output goes on through the killing of the app', async () => {
    await expect.poll(() => readFileSync(join(app.env.HAWSER_HOME, 'layout.json'), 'utf8')).toContain('keptShell');
    await run(page, 'clear; for i in $(seq 15); do echo "<$i>"; sleep .1; done');
    await expect(terminalOf(page)).toContainText('<2>');
    await killAndConnect();
    await expectPrompt(page);
    const numbers = (await terminalOf(page).innerText()).match(/<\d+>/g);
    expect(numbers).toEqual(Array.from({ length: 15 }, (_, at) => `<${at + 1}>`));
  });

  test('vim goes on through the killing of the app', async () => {
    await run(page, 'vim -n -u NONE -N note');
    await expect(terminalOf(page)).toContainText('"note" [New]');
    await page.keyboard.type('ibefore');
    await expect(terminalOf(page)).toContainText('before');
    await killAndConnect();
    await expect(terminalOf(page)).toContainText(/before.*INSERT/);
    await page.keyboard.type(' and after');
    await expect(terminalOf(page)).toContainText('before and after');
  });

  test('closing asks about a program, which can be left running and attached again', async () => {
    await closeTerminal();
    await expect(page.getByRole('dialog')).toContainText('vim is still running on web.');
    await review(page, 'kept-close');
    await press(page, 'Leave running');
    await expect(terminalOf(page)).toHaveCount(0);
    const list = await openList();
    await expect(list.getByRole('listitem', { name: 'vim' })).toContainText('detached');
    await review(page, 'kept-list');
    await press(page, 'Attach');
    await expect(terminalOf(page)).toContainText('before and after');
    await expectNoDialog(page);
  });

  test('closing an idle shell ends it without asking', async () => {
    await page.keyboard.press('Escape');
    await run(page, ':q!');
    await expectPrompt(page);
    await closeTerminal();
    await expect.poll(tmux.files).toEqual([]);
    await expect(await openList()).toContainText('No kept shells');
    await review(page, 'kept-none');
  });
});
