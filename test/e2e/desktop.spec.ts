import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { expectPrompt, press, review } from '../support/e2e-steps.ts';
import { ELECTRON_FLAGS, electronPath, virtualScreen } from '../support/electron.ts';
import { ELECTRON_MAIN } from '../support/launchers.ts';
import { drag, paneOf } from '../support/panes.ts';
import { freePort } from '../support/peer.ts';
import { startRelay } from '../support/relay.ts';
import { type Sshd, startSshd } from '../support/sshd.ts';
import { dial, startService } from '../support/targets.ts';
import { makeTree, noise } from '../support/transfers.ts';

let sshd: Sshd;
test.beforeAll(async () => {
  sshd = await startSshd();
});

function store(app, name, data) {
  mkdirSync(app.env.HAWSER_HOME, { recursive: true });
  writeFileSync(join(app.env.HAWSER_HOME, name), JSON.stringify({ version: 1, ...data }));
}

/** The real menu bar, and what else only the main process can see. */
function desktopOf({ launched: { electron } }) {
  const item = (id) =>
    electron.evaluate(({ Menu }, id) => {
      const { accelerator, enabled, visible } = Menu.getApplicationMenu().getMenuItemById(id) ?? {};
      return { accelerator, enabled, visible };
    }, id);
  return {
    electron,
    item,
    async choose(id) {
      await expect.poll(() => item(id)).toMatchObject({ enabled: true, visible: true });
      await electron.evaluate(({ Menu }, id) => void Menu.getApplicationMenu().getMenuItemById(id).click({}), id);
    },
    window: (method, ...given) =>
      electron.evaluate(
        ({ BrowserWindow }, [method, given]) => BrowserWindow.getAllWindows()[0][method](...given),
        [method, given],
      ),
    seen: (name) => electron.evaluate((_, name) => globalThis[name], name),
  };
}

test.describe('the menu bar and the window @electron', () => {
  const app = sharedApp();
  let page, electron, item, choose, window, seen;

  test.beforeAll(async () => {
    store(app, 'window.json', { x: -5000, y: 0, width: 1000, height: 700, maximised: false });
    store(app, 'settings.json', { shortcuts: { 'terminal.local': ['Mod+Shift+F9'] } });
    page = await app.start();
    ({ electron, item, choose, window, seen } = desktopOf(app));
  });

  test('a window whose display is gone opens in the middle of this one', async () => {
    // Its display is gone, so it is in the middle of this one, which is 1600 by 1000.
    await expect.poll(() => window('getBounds')).toEqual({ x: 300, y: 150, width: 1000, height: 700 });
  });

  test('menu items show their shortcuts, and are disabled when they do not apply', async () => {
    await expect.poll(() => item('terminal.local')).toMatchObject({ accelerator: 'Ctrl+Shift+F9', enabled: true });
    expect([await item('tabs.close'), await item('files.rename')]).toMatchObject([
      { enabled: false },
      { enabled: false },
    ]);
    await electron.evaluate(({ app, shell }) => {
      const claimed = [];
      Object.assign(globalThis, { claimed });
      shell.showItemInFolder = (revealed) => Object.assign(globalThis, { revealed });
      Object.defineProperty(app, 'isPackaged', { value: true });
      app.setAsDefaultProtocolClient = (scheme) => claimed.push(scheme) > 0;
      app.isDefaultProtocolClient = (scheme) => claimed.includes(scheme);
    });
  });

  test('a menu item runs its command, and shows a changed shortcut', async () => {
    await choose('settings');
    await page
      .getByRole('group', { name: 'Terminal: New local shell' })
      .getByRole('button', { name: /default/ })
      .click();
    await expect.poll(() => item('terminal.local')).toMatchObject({ accelerator: 'Ctrl+Shift+N' });
  });

  test('Hawser becomes the handler of ssh and sftp URLs only when told to', async () => {
    await expect(page.getByText('Hawser is not the default for ssh://')).toBeVisible();
    expect(await seen('claimed')).toEqual([]);
    await press(page, 'Make Hawser the default');
    await expect(page.getByText('Hawser opens ssh://')).toBeVisible();
    expect(await seen('claimed')).toEqual(['ssh', 'sftp']);
    await choose('tabs.close');
    await expect(page.getByRole('tab')).toHaveCount(0);
  });

  test('Help shows the versions and the log, and a dialog disables the commands', async () => {
    await choose('help.log');
    await expect.poll(() => seen('revealed')).toBe(join(app.env.HAWSER_HOME, 'hawser.log'));
    const version = await electron.evaluate(() => process.versions.electron);
    expect(readFileSync(await seen('revealed'), 'utf8')).toContain(`Electron ${version}`);
    await choose('help.about');
    await expect(page.getByRole('dialog', { name: 'About Hawser' })).toContainText(`Electron${version}`);
    await expect.poll(() => item('tabs.new')).toMatchObject({ enabled: false });
  });

  test('the window keeps its position and size over a restart', async () => {
    const bounds = { x: 40, y: 60, width: 1100, height: 750 };
    await window('setBounds', bounds);
    const saved = () => JSON.parse(readFileSync(join(app.env.HAWSER_HOME, 'window.json'), 'utf8'));
    await expect.poll(saved).toEqual({ version: 1, ...bounds, maximised: false });
    await app.restart();
    await expect.poll(() => desktopOf(app).window('getBounds')).toEqual(bounds);
  });
});

test('a URL from another program asks before it reaches a new host, and a typed one does not @electron', async ({
  app,
}) => {
  const relay = await startRelay(sshd.port);
  const config = sshd.addTo(app.home, '127.0.0.*', { through: relay.port });
  const ran = join(app.home, 'ran');
  writeFileSync(config, `Match exec "touch ${ran}"\n`, { flag: 'a' });
  const page = await app.start('--', 'sftp://127.0.0.1//srv');
  const env = { ...app.env, ...(await virtualScreen()) };
  const launchAgain = (...words) =>
    promisify(execFile)(electronPath(), [...ELECTRON_FLAGS, ELECTRON_MAIN, ...words], { env });
  const question = page.getByRole('dialog', { name: 'Connect to a new host?' });

  await expect(question).toContainText(`${sshd.user}@127.0.0.1:${relay.port}`);
  await expect(question.getByRole('button', { name: 'Cancel' })).toBeFocused();
  await review(page, 'outside-link');
  await page.keyboard.press('Enter');
  await expect(question).toBeHidden();

  await launchAgain('--', 'ssh://127.0.0.1', '--typed', '-oProxyCommand=id');
  await expect(page.getByText('A link was not opened.')).toBeVisible();

  await app.launched.electron.evaluate(({ app }) => app.emit('open-url', { preventDefault() {} }, 'ssh://127.0.0.1'));
  await expect(question).toBeVisible();
  expect([relay.connections(), existsSync(ran), await page.getByRole('tab').count()]).toEqual([0, false, 0]);
  await question.getByRole('button', { name: 'Connect' }).click();
  await expectPrompt(page);
  expect(existsSync(ran)).toBe(true);

  await launchAgain('--typed', '--', `sftp://${sshd.user}@127.0.0.1`);
  await expect(paneOf(page, 'Right').here).toBeVisible();
});

test.describe('a running transfer and tunnel @electron', () => {
  const app = sharedApp();
  let relay, port, contents, there, page, electron, item, choose, window, seen, socket;
  const awake = () =>
    electron.evaluate(({ powerSaveBlocker }) => blockers.filter((id) => powerSaveBlocker.isStarted(id)).length);
  const notified = () => electron.evaluate(() => notifications.map(({ title, body }) => `${title}\n${body}`));
  // Playwright gives up on a page that has crashed, so the main process looks at it.
  const textShown = () =>
    electron.evaluate(({ webContents }) =>
      webContents.getAllWebContents()[0].executeJavaScript('document.body.innerText'),
    );
  const crash = (then) =>
    electron.evaluate(({ webContents }, then) => {
      const [contents] = webContents.getAllWebContents();
      process.kill(contents.getOSProcessId(), 'SIGKILL');
      return new Promise((resolve) => contents.once(then, () => resolve()));
    }, then);
  const echoed = (text) => Promise.all([once(socket, 'data'), socket.write(text)]).then(([data]) => String(data));

  test.beforeAll(async () => {
    [relay, port] = await Promise.all([startRelay(sshd.port), freePort()]);
    const echo = await startService((socket) => socket.pipe(socket));
    sshd.addTo(app.home, 'web', {
      through: relay.port,
      lines: [`LocalForward 127.0.0.1:${port} 127.0.0.1:${echo.port}`, 'ServerAliveInterval 0'],
    });
    contents = noise(8_000_000);
    makeTree({ 'big.bin': contents }, app.home);
    chmodSync(app.home, 0o755);
    there = makeTree();
    page = await app.start(`sftp://web/${there}`);
    ({ electron, item, choose, window, seen } = desktopOf(app));
    await electron.evaluate(({ BrowserWindow, dialog, Notification, powerSaveBlocker }) => {
      const [window] = BrowserWindow.getAllWindows();
      const [{ setProgressBar }, { start }] = [window, powerSaveBlocker];
      const seen = Object.assign(globalThis, { blockers: [], notifications: [] });
      window.setProgressBar = (progress, how) => {
        seen.progress = progress;
        setProgressBar.call(window, progress, how);
      };
      powerSaveBlocker.start = (kind) => seen.blockers[seen.blockers.push(start.call(powerSaveBlocker, kind)) - 1];
      // The tests' screen has no notification service, and nobody to answer a native dialog.
      Notification.isSupported = () => true;
      Notification.prototype.show = function () {
        seen.notifications.push(this);
      };
      dialog.showMessageBox = async (_window, { message }) => {
        seen.asked = message;
        return { response: 1 };
      };
    });

    await expect(page.getByRole('navigation').getByRole('button', { name: /^Tunnels.*1/ })).toBeVisible();
    // A cut shows where the next echo is awaited.
    socket = dial(port).on('error', () => {});
    expect(await echoed('a')).toBe('a');
  });

  test('the transfer shows in the taskbar, and keeps the computer awake', async () => {
    const stalled = new Promise((resolve) => relay.after(3_000_000, () => resolve(relay.stall())));
    await drag(paneOf(page, 'Left').row('big.bin'), paneOf(page, 'Right').here);
    await stalled;
    await expect.poll(() => seen('progress')).toBeGreaterThanOrEqual(0);
    expect(await awake()).toBe(1);
  });

  test('a pause lets the computer sleep', async () => {
    await choose('transfers.pause');
    await expect.poll(async () => [await awake(), await seen('progress')]).toEqual([0, -1]);
    await choose('transfers.resume');
    await expect.poll(awake).toBe(1);
  });

  test('a crashed page is reloaded twice, and then Hawser asks', async () => {
    for (const _ of [1, 2]) {
      await crash('did-finish-load');
      await expect.poll(textShown).toMatch(/web.*Transfers.*big\.bin/s);
    }
    await crash('render-process-gone');
    await expect.poll(() => seen('asked')).toContain('keeps crashing');
    await expect.poll(() => item('tabs.new')).toMatchObject({ enabled: false });
    expect(await awake()).toBe(1);
  });

  test('both go on without a page, and a notification reports the end', async () => {
    await window('hide');
    await expect.poll(() => window('isFocused')).toBe(false);
    relay.resume();
    expect(await echoed('b')).toBe('b');
    await expect.poll(notified).toEqual([`Upload done: big.bin\n${app.home} → web:${there}\n1 file · 8.0 MB`]);
    expect(readFileSync(join(there, 'big.bin')).equals(contents)).toBe(true);
    await expect.poll(async () => [await awake(), await seen('progress')]).toEqual([0, -1]);
    await electron.evaluate(() => notifications[0].emit('click'));
    await expect.poll(() => window('isVisible')).toBe(true);
  });

  test('a reloaded page shows the finished transfer, and the tunnel is still open', async () => {
    await choose('reload');
    await expect.poll(() => item('tabs.close')).toMatchObject({ enabled: true });
    await expect.poll(textShown).toContain('Done');
    expect(await echoed('c')).toBe('c');
    socket.destroy();
  });

  test('the log records the crashes and the work', async () => {
    await app.stop();
    const log = readFileSync(join(app.env.HAWSER_HOME, 'hawser.log'), 'utf8');
    expect(log.match(/The window’s process has ended: killed/g)).toHaveLength(3);
    expect(log).toMatch(/web: connected to.*listening on.*Upload done: big\.bin.*Quit\./s);
  });
});

test('a browser tab shows the versions, and the log with a fault of the page in it @browser', async ({ app }) => {
  const page = await app.start();
  async function command(title) {
    await page.getByRole('button', { name: /Search or connect/ }).click();
    await page.getByRole('combobox', { name: 'Search or connect' }).fill(title);
    await page.getByRole('option', { name: new RegExp(`^${title}`) }).click();
  }
  await command('About Hawser');
  await expect(page.getByRole('dialog', { name: 'About Hawser' })).toContainText(`Node.js${process.versions.node}`);
  await review(page, 'about');
  await press(page, 'Close');
  await page.evaluate(() => window.dispatchEvent(new ErrorEvent('error', { error: new Error('A made-up slip') })));
  await command('Show the log');
  await expect(page.getByRole('tabpanel')).toContainText(/Started in browser mode.*A made-up slip/s);
});
