/** What each view shows while the core has not answered, and when it answers with an error. */
import { chmodSync, copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { decodeFrame, encodeFrame } from '../../core/app/rpc/frames.ts';
import { expect, SMALLEST_WINDOW, test } from '../support/e2e.ts';
import { choose, expectMenu, expectNoDialog, press, review, reviewMenu, sidebarHost } from '../support/e2e-steps.ts';
import { paneOf } from '../support/panes.ts';
import { startRelay } from '../support/relay.ts';
import { startSshd } from '../support/sshd.ts';
import { makeTree, readTree } from '../support/transfers.ts';

// Each test runs axe some twenty to thirty times.
test.slow();

const ERROR = { code: 'timeout', message: 'The disk did not answer. Nothing was changed.' };

/** Stands between the page and the real core, from the next load on. It keeps back the calls that are named. */
async function intercept(app, ...names: string[]) {
  const held = new Map(names.map((name) => [name, []]));
  let socket;
  let core;
  let restored = false;
  await app.page.routeWebSocket(/\/socket$/, (route) => {
    socket = route;
    core = route.connectToServer();
    route.onMessage((frame) => {
      const { type, name, id } = decodeFrame(frame);
      // The page asks for this once it has put its tabs back.
      restored ||= name === 'app.launches';
      if (type === 'call' && held.has(name)) held.get(name).push({ id, frame });
      else core.send(frame);
    });
  });
  await app.page.reload();
  await expect.poll(() => restored, 'the page has started').toBe(true);
  const called = (name: string) => expect.poll(() => held.get(name).length, `${name} is called`).toBeGreaterThan(0);
  return {
    hold: (name: string) => held.has(name) || held.set(name, []),
    /** Lets the first call through, and goes on holding the others. */
    async pass(name: string) {
      await called(name);
      core.send(held.get(name).shift().frame);
    },
    /** Later calls of that name reach the core. */
    async answer(name: string, message: object) {
      await called(name);
      for (const { id } of held.get(name)) socket.send(Buffer.from(encodeFrame({ ...message, id })));
      held.delete(name);
    },
  };
}

type View = [call: string, open: () => Promise<unknown>, loading: string, failed: string, mended: string | RegExp];

/** Takes each view from loading to failed, and on to what the real core says at the next try. */
async function reviewStates(page: Page, calls, views: View[], prefix = '') {
  for (const [call, open, loading, failed, mended] of views) {
    await test.step(call, async () => {
      calls.hold(call);
      await open();
      await expect(page.getByRole('status').filter({ hasText: loading })).toBeVisible();
      await review(page, `${prefix}${call}-loading`);
      await calls.answer(call, { type: 'error', error: ERROR });
      const alert = page.getByRole('alert').filter({ hasText: failed });
      await expect(alert).toContainText(ERROR.message);
      await review(page, `${prefix}${call}-failed`);
      await alert.getByRole('button', { name: /^(Try|Compare) again$/ }).click();
      await expect(page.getByText(mended).filter({ visible: true }).first()).toBeVisible();
      await expect(alert).toHaveCount(0);
      await page
        .getByRole('dialog')
        .getByRole('button', { name: /^(Close|Done|Decide later)$/ })
        .evaluateAll((all) => all.at(-1)?.click());
      await expectNoDialog(page);
    });
  }
}

test('a tool says that it is loading, why it failed, and recovers at the next try @browser @release', async ({
  app,
}) => {
  const page = await app.start();
  // These three are called once, as the page starts.
  const calls = await intercept(app, 'hosts.watch', 'tunnels.watch', 'shares.watch');
  const tool = (name: string) => () => press(page, name);
  await reviewStates(page, calls, [
    ['hosts.watch', tool('Run on many'), 'Reading hosts…', 'The hosts cannot be listed', 'Add a host, or name'],
    ['tunnels.watch', tool('Tunnels'), 'Reading the tunnels…', 'The tunnels cannot be listed', 'No tunnels yet'],
    ['sync.saved', tool('Sync'), 'Reading the saved syncs…', 'The saved syncs cannot be read', 'No saved syncs'],
    ['keys.list', tool('Keys'), 'Reading your keys…', 'Your keys cannot be listed', 'No keys yet'],
    ['hostKeys.list', tool('Host keys'), 'Reading known hosts…', 'cannot be listed', 'No host keys yet'],
    ['shares.watch', tool('Share a folder'), 'Listing the shared folders…', 'cannot be listed', 'Start sharing'],
    ['transfers.history', tool('Transfer history'), 'Reading the history…', 'cannot be read', 'No transfers yet'],
  ]);

  // An answer of the wrong shape stands in for a slip in a view's code.
  calls.hold('sync.saved');
  await press(page, 'Sync');
  await calls.answer('sync.saved', { type: 'item', sequence: 0, item: [null] });
  await expect(page.getByRole('alert').filter({ hasText: 'This view has stopped' })).toBeVisible();
  await review(page, 'view-stopped');
  await press(page, 'Show it again');
  await expect(page.getByText('No saved syncs')).toBeVisible();
});

test('a host’s views show loading and failure, and a picture and the small menus pass axe @browser @release', async ({
  app,
}) => {
  const sshd = await startSshd({ unprivileged: true });
  sshd.addTo(app.home, 'web');
  makeTree({ 'notes.txt': 'Sales rose.\n' }, app.home);
  copyFileSync(join(import.meta.dirname, '../../renderer/public/icon.png'), join(app.home, 'logo.png'));
  const page = await app.start();
  const calls = await intercept(app);
  const left = paneOf(page, 'Left');
  const onFile = (name: string, item: string) => async () => {
    await left.row(name).click({ button: 'right' });
    await choose(page, item);
  };
  async function listPorts() {
    await press(page, 'Tunnels');
    await press(page, 'Listening ports…');
  }
  await reviewStates(page, calls, [
    [
      'connections.hold',
      () => sidebarHost(page, 'web').dblclick(),
      'Reading the settings…',
      'cannot be opened',
      'logo.png',
    ],
  ]);
  await page.getByRole('button', { name: 'Charset: ' }).click();
  await reviewMenu(page, 'terminal-charsets');

  await onFile('logo.png', 'Preview')();
  await expect
    .poll(() => page.getByRole('img', { name: 'logo.png' }).evaluate((image) => image.naturalWidth))
    .toBeGreaterThan(0);
  await review(page, 'image-preview');
  await page.keyboard.press('Escape');
  await expectNoDialog(page);

  await reviewStates(page, calls, [
    ['files.preview', onFile('notes.txt', 'Preview'), 'Reading the file…', 'cannot be read', 'Sales rose.'],
    ['edits.open', onFile('notes.txt', 'Edit in Hawser'), 'Opening notes.txt…', 'cannot be opened', 'Sales rose.'],
  ]);
  await press(page, 'UTF-8');
  await reviewMenu(page, 'editor-charsets');

  async function saveOverAChange() {
    writeFileSync(join(app.home, 'notes.txt'), 'Costs rose too.\n');
    await page.getByRole('textbox', { name: 'Text of notes.txt' }).fill('Sales fell.');
    await page.keyboard.press('Control+S');
  }
  await reviewStates(page, calls, [
    ['edits.difference', saveOverAChange, 'Reading the file…', 'cannot be read', 'Costs rose too.'],
    ['tunnels.listeningPorts', listPorts, 'Asking the host…', 'The ports cannot be listed', String(sshd.port)],
  ]);
  await press(page, 'Run on many');
  await press(page, 'Snippets');
  await reviewMenu(page, 'run-snippets');
});

test('a slow login, a listing, a comparison and a sync that fails each say how things stand @browser @release', async ({
  app,
}) => {
  const sshd = await startSshd({ unprivileged: true });
  const relay = await startRelay(sshd.port);
  sshd.addTo(app.home, 'web', { through: relay.port, lines: ['ConnectTimeout 600'] });
  const here = makeTree({ 'nginx.conf': 'listen 8080;\n' });
  const there = makeTree({ 'nginx.conf': 'listen 80;\n' });
  chmodSync(there, 0o755);
  const page = await app.start();
  const calls = await intercept(app);
  await page.setViewportSize(SMALLEST_WINDOW);
  const [left, right] = [paneOf(page, 'Left'), paneOf(page, 'Right')];

  relay.stall();
  await sidebarHost(page, 'web').dblclick();
  await expect(page.getByRole('status').filter({ hasText: 'Connecting to web…' })).toBeVisible();
  await review(page, 'connecting');
  relay.resume();
  await page.getByRole('radio', { name: 'Files' }).click();
  await expect(right.here).toBeVisible();
  await expect(left.here).toBeVisible();
  await right.goTo(there);
  await right.expectNames('nginx.conf');
  await reviewStates(page, calls, [
    ['files.list', () => right.goTo(there), 'Listing the folder…', 'cannot be listed', 'nginx.conf'],
  ]);
  await left.goTo(here);
  await left.expectNames('nginx.conf');

  // A selection in the pane that is not the active one has a colour of its own.
  await left.row('nginx.conf').click();
  await right.button('web').click();
  await reviewMenu(page, 'files-sites');
  async function compare() {
    await right.button('More').click();
    await expectMenu(page);
    await review(page, 'files-more');
    await choose(page, 'Compare and sync…');
  }
  await reviewStates(page, calls, [['sync.compare', compare, 'Comparing…', 'cannot be compared', '1 to replace']]);
  const showDifference = () => press(page, 'Show the difference');
  const diff: View = ['files.preview', showDifference, 'Reading both versions…', 'cannot be read', 'listen 8080;'];
  await reviewStates(page, calls, [diff], 'sync-');

  await page.getByRole('radio', { name: 'Both ways' }).click();
  await press(page, 'Conflict');
  await expectMenu(page);
  await review(page, 'sync-decision');
  await choose(page, 'Keep the one on this computer');
  await page.getByRole('tabpanel', { name: 'Sync' }).getByRole('button', { name: 'Sync', exact: true }).click();
  await expect(page.getByRole('alert').filter({ hasText: 'Not everything was synced' })).toContainText('may not write');
  expect(readTree(there)).toEqual({ 'nginx.conf': 'listen 80;\n' });
  await review(page, 'sync-failed');
  await reviewStates(page, calls, [
    ['transfers.report', () => press(page, 'Show the report'), 'Reading the report…', 'cannot be read', /^Failed$/],
  ]);
});

test('the tunnels outlast a file that cannot be read, and a save that fails half way @browser', async ({ app }) => {
  const file = join(app.env.HAWSER_HOME, 'tunnels.json');
  mkdirSync(app.env.HAWSER_HOME);
  writeFileSync(file, '{ "version": 2 }');
  const page = await app.start();
  const calls = await intercept(app);
  await page.setViewportSize(SMALLEST_WINDOW);
  await press(page, 'Tunnels');
  await expect(page.getByRole('alert').filter({ hasText: 'cannot be listed' })).toContainText('from a newer version');
  await review(page, 'tunnels-unreadable');
  writeFileSync(file, '{ "version": 1, "tunn');
  await expect(page.getByRole('alert').filter({ hasText: 'could not be recovered' })).toContainText(
    /kept as .*tunnels\.json\.damaged-.*no good copy/,
  );
  await review(page, 'tunnels-lost');
  await page.getByRole('button', { name: 'with stored data' }).click();
  await expect(page.getByRole('dialog')).toContainText(/saved tunnels is damaged.*tunnels\.json\.damaged-/);
  await review(page, 'tunnels-damaged');
  await press(page, 'Close');

  await press(page, 'New tunnel…');
  const editor = page.getByRole('dialog', { name: 'New tunnel' });
  const field = (name: string) => editor.getByRole('textbox', { name, exact: true });
  await field('Name').fill('Database');
  await field('ssh command').fill('ssh -L 5001:db:5432 -L 5002:cache:6379 -D 5003 127.0.0.1');
  await expect(editor).toContainText('2 more forwards');
  calls.hold('tunnels.save');
  await press(page, 'Save');
  await calls.pass('tunnels.save');
  await calls.answer('tunnels.save', { type: 'error', error: ERROR });
  await expect(editor.getByRole('alert')).toHaveText(`Saved 1 of 3 tunnels, but not the next. ${ERROR.message}`);
  await expect(editor.getByRole('alert')).toBeInViewport({ ratio: 1 });
  await expect(field('Port or socket')).toHaveValue('5002');
  await review(page, 'tunnel-editor-failed');
  await press(page, 'Save');
  await expectNoDialog(page);
  const { tunnels } = JSON.parse(readFileSync(file, 'utf8'));
  expect(tunnels.map(({ name, forward }) => [name, forward.listen.port])).toEqual([
    ['Database', 5001],
    ['', 5002],
    ['', 5003],
  ]);
  await page.getByRole('listitem', { name: 'Database' }).getByRole('button', { name: 'More' }).click();
  await reviewMenu(page, 'tunnel-menu');
});

test('a screen whose code failed to load can be loaded again @browser', async ({ app }) => {
  const page = await app.start();
  await page.route('**/assets/run-screen-*.js', (route) => route.abort());
  await press(page, 'Run on many');
  await expect(page.getByRole('alert')).toBeVisible();
  await page.unrouteAll();
  await page.getByRole('alert').getByRole('button').first().click();
  await expect(page.getByRole('tabpanel').getByText('No hosts yet')).toBeVisible();
});
