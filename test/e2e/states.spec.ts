/** What each view shows while the core has not answered, and when it answers with an error. */
import { chmodSync, copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { decodeFrame, encodeFrame } from '../../core/app/rpc/frames.ts';
import { expect, SMALLEST_WINDOW, sharedApp, test } from '../support/e2e.ts';
import {
  choose,
  expectMenu,
  expectNoDialog,
  fromPalette,
  press,
  review,
  reviewMenu,
  sidebarHost,
} from '../support/e2e-steps.ts';
import { paneOf } from '../support/panes.ts';
import { startRelay } from '../support/relay.ts';
import { startSshd } from '../support/sshd.ts';
import { makeTree, readTree } from '../support/transfers.ts';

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

/** Takes a view from loading to failed, and on to what the real core says at the next try. */
async function reviewStates(page: Page, calls, [call, open, loading, failed, mended]: View, prefix = '') {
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
}

const STATES = 'says that it is loading, why it failed, and recovers at the next try';

test.describe('a tool @browser @release', () => {
  const app = sharedApp();
  let page: Page, calls;
  const tool = (name: string) => () => press(page, name);

  test.beforeAll(async () => {
    page = await app.start();
    // These three are called once, as the page starts.
    calls = await intercept(app, 'hosts.watch', 'tunnels.watch', 'shares.watch');
  });

  const views: View[] = [
    ['hosts.watch', tool('Run on many'), 'Reading hosts…', 'The hosts cannot be listed', 'Add a host, or name'],
    ['tunnels.watch', tool('Tunnels'), 'Reading the tunnels…', 'The tunnels cannot be listed', 'No tunnels yet'],
    ['sync.saved', tool('Sync'), 'Reading the saved syncs…', 'The saved syncs cannot be read', 'No saved syncs'],
    ['keys.list', tool('Keys'), 'Reading your keys…', 'Your keys cannot be listed', 'No keys yet'],
    ['hostKeys.list', tool('Host keys'), 'Reading known hosts…', 'cannot be listed', 'No host keys yet'],
    ['shares.watch', tool('Share a folder'), 'Listing the shared folders…', 'cannot be listed', 'Start sharing'],
    [
      'transfers.history',
      () => fromPalette(page, 'Transfer history'),
      'Reading the history…',
      'cannot be read',
      'No transfers yet',
    ],
  ];
  for (const view of views) test(`that calls ${view[0]} ${STATES}`, () => reviewStates(page, calls, view));

  test('whose code fails can be shown again', async () => {
    // An answer of the wrong shape stands in for a slip in a view's code.
    calls.hold('sync.saved');
    await press(page, 'Sync');
    await calls.answer('sync.saved', { type: 'item', sequence: 0, item: [null] });
    await expect(page.getByRole('alert').filter({ hasText: 'This view has stopped' })).toBeVisible();
    await review(page, 'view-stopped');
    await press(page, 'Show it again');
    await expect(page.getByText('No saved syncs')).toBeVisible();
  });
});

test.describe('on a host @browser @release', () => {
  const app = sharedApp();
  let page: Page, sshd, calls, left;
  const onFile = (name: string, item: string) => async () => {
    await left.row(name).click({ button: 'right' });
    await choose(page, item);
  };
  async function listPorts() {
    await press(page, 'Tunnels');
    await press(page, 'Listening ports…');
  }

  test.beforeAll(async () => {
    sshd = await startSshd({ unprivileged: true });
    sshd.addTo(app.home, 'web');
    makeTree({ 'notes.txt': 'Sales rose.\n' }, app.home);
    copyFileSync(join(import.meta.dirname, '../../renderer/public/icon.png'), join(app.home, 'logo.png'));
    page = await app.start();
    calls = await intercept(app);
    left = paneOf(page, 'Left');
  });

  test(`a tab ${STATES}`, async () => {
    await reviewStates(page, calls, [
      'connections.hold',
      () => sidebarHost(page, 'web').dblclick(),
      'Reading the settings…',
      'cannot be opened',
      'logo.png',
    ]);
  });

  test('the terminal’s menu of charsets passes axe', async () => {
    await page.getByRole('button', { name: 'Charset: ' }).click();
    await reviewMenu(page, 'terminal-charsets');
  });

  test('a picture can be previewed', async () => {
    await onFile('logo.png', 'Preview')();
    await expect
      .poll(() => page.getByRole('img', { name: 'logo.png' }).evaluate((image) => image.naturalWidth))
      .toBeGreaterThan(0);
    await review(page, 'image-preview');
    await page.keyboard.press('Escape');
    await expectNoDialog(page);
  });

  test(`a preview ${STATES}`, async () => {
    await reviewStates(page, calls, [
      'files.preview',
      onFile('notes.txt', 'Preview'),
      'Reading the file…',
      'cannot be read',
      'Sales rose.',
    ]);
  });

  test(`the editor ${STATES}`, async () => {
    await reviewStates(page, calls, [
      'edits.open',
      onFile('notes.txt', 'Edit in Hawser'),
      'Opening notes.txt…',
      'cannot be opened',
      'Sales rose.',
    ]);
  });

  test('the editor’s menu of charsets passes axe', async () => {
    await press(page, 'UTF-8');
    await reviewMenu(page, 'editor-charsets');
  });

  test(`an edit’s conflict ${STATES}`, async () => {
    async function saveOverAChange() {
      writeFileSync(join(app.home, 'notes.txt'), 'Costs rose too.\n');
      await page.getByRole('textbox', { name: 'Text of notes.txt' }).fill('Sales fell.');
      await page.keyboard.press('Control+S');
    }
    await reviewStates(page, calls, [
      'edits.difference',
      saveOverAChange,
      'Reading the file…',
      'cannot be read',
      'Costs rose too.',
    ]);
  });

  test(`the list of ports ${STATES}`, async () => {
    await reviewStates(page, calls, [
      'tunnels.listeningPorts',
      listPorts,
      'Asking the host…',
      'The ports cannot be listed',
      String(sshd.port),
    ]);
  });

  test('the menu of snippets passes axe', async () => {
    await press(page, 'Run on many');
    await press(page, 'Snippets');
    await reviewMenu(page, 'run-snippets');
  });
});

test.describe('a sync with a slow host @browser @release', () => {
  const app = sharedApp();
  let page: Page, relay, calls, here: string, there: string, left, right;

  test.beforeAll(async () => {
    const sshd = await startSshd({ unprivileged: true });
    relay = await startRelay(sshd.port);
    sshd.addTo(app.home, 'web', { through: relay.port, lines: ['ConnectTimeout 600'] });
    here = makeTree({ 'nginx.conf': 'listen 8080;\n' });
    there = makeTree({ 'nginx.conf': 'listen 80;\n' });
    chmodSync(there, 0o755);
    page = await app.start();
    calls = await intercept(app);
    await page.setViewportSize(SMALLEST_WINDOW);
    [left, right] = [paneOf(page, 'Left'), paneOf(page, 'Right')];
  });

  test('the tab says that it is connecting', async () => {
    relay.stall();
    await sidebarHost(page, 'web').dblclick();
    await expect(page.getByRole('status').filter({ hasText: 'Connecting to web…' })).toBeVisible();
    await review(page, 'connecting');
    relay.resume();
  });

  test(`a listing ${STATES}`, async () => {
    await page.getByRole('radio', { name: 'Files' }).click();
    await expect(right.here).toBeVisible();
    await expect(left.here).toBeVisible();
    await right.goTo(there);
    await right.expectNames('nginx.conf');
    await reviewStates(page, calls, [
      'files.list',
      () => right.goTo(there),
      'Listing the folder…',
      'cannot be listed',
      'nginx.conf',
    ]);
  });

  test('a pane’s menu of hosts passes axe', async () => {
    await left.goTo(here);
    await left.expectNames('nginx.conf');

    // A selection in the pane that is not the active one has a colour of its own.
    await left.row('nginx.conf').click();
    await right.button('web').click();
    await reviewMenu(page, 'files-sites');
  });

  test(`the comparison ${STATES}`, async () => {
    async function compare() {
      await right.button('More').click();
      await expectMenu(page);
      await review(page, 'files-more');
      await choose(page, 'Compare and sync…');
    }
    await reviewStates(page, calls, ['sync.compare', compare, 'Comparing…', 'cannot be compared', '1 to replace']);
  });

  test(`the difference ${STATES}`, async () => {
    const showDifference = () => press(page, 'Show the difference');
    const diff: View = ['files.preview', showDifference, 'Reading both versions…', 'cannot be read', 'listen 8080;'];
    await reviewStates(page, calls, diff, 'sync-');
  });

  test('a failure is explained, and leaves the old file', async () => {
    await page.getByRole('radio', { name: 'Both ways' }).click();
    await press(page, 'Conflict');
    await expectMenu(page);
    await review(page, 'sync-decision');
    await choose(page, 'Keep the one on this computer');
    await page.getByRole('tabpanel', { name: 'Sync' }).getByRole('button', { name: 'Sync', exact: true }).click();
    await expect(page.getByRole('alert').filter({ hasText: 'Not everything was synced' })).toContainText(
      'may not write',
    );
    expect(readTree(there)).toEqual({ 'nginx.conf': 'listen 80;\n' });
    await review(page, 'sync-failed');
  });

  test(`the report ${STATES}`, async () => {
    await reviewStates(page, calls, [
      'transfers.report',
      () => press(page, 'Show the report'),
      'Reading the report…',
      'cannot be read',
      /^Failed$/,
    ]);
  });
});

test.describe('the saved tunnels @browser', () => {
  const app = sharedApp();
  let page: Page, calls, file: string;

  test.beforeAll(async () => {
    file = join(app.env.HAWSER_HOME, 'tunnels.json');
    mkdirSync(app.env.HAWSER_HOME);
    writeFileSync(file, '{ "version": 2 }');
    page = await app.start();
    calls = await intercept(app);
    await page.setViewportSize(SMALLEST_WINDOW);
  });

  test('say so when their file is from a newer version', async () => {
    await press(page, 'Tunnels');
    await expect(page.getByRole('alert').filter({ hasText: 'cannot be listed' })).toContainText('from a newer version');
    await review(page, 'tunnels-unreadable');
  });

  test('say where a damaged file was kept', async () => {
    writeFileSync(file, '{ "version": 1, "tunn');
    await expect(page.getByRole('alert').filter({ hasText: 'could not be recovered' })).toContainText(
      /kept as .*tunnels\.json\.damaged-.*no good copy/,
    );
    await review(page, 'tunnels-lost');
    await page.getByRole('button', { name: 'with stored data' }).click();
    await expect(page.getByRole('dialog')).toContainText(/saved tunnels is damaged.*tunnels\.json\.damaged-/);
    await review(page, 'tunnels-damaged');
    await press(page, 'Close');
  });

  test('go on from where a save failed half way', async () => {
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
