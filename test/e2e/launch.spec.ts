import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { callCore } from '../support/call-core.ts';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { expectPrompt, run, terminalOf } from '../support/e2e-steps.ts';
import { ELECTRON_FLAGS, electronPath, virtualScreen } from '../support/electron.ts';
import { ELECTRON_MAIN } from '../support/launchers.ts';
import { startRelay } from '../support/relay.ts';
import { type Sshd, startSshd } from '../support/sshd.ts';

let sshd: Sshd;
test.beforeAll(async () => {
  sshd = await startSshd({ config: ['AcceptEnv FROM_PROFILE'] });
});

test.describe('starting and quitting @both', () => {
  const app = sharedApp();
  let relay, page, electron, running;

  test.beforeAll(async () => {
    relay = await startRelay(sshd.port);
    sshd.addTo(app.home, 'web', { through: relay.port });
    page = await app.start('ssh://web');
  });

  test('a URL on the command line opens a terminal', async () => {
    await expectPrompt(page);
    await run(page, 'echo $((6 * 7))nd');
    await expect(terminalOf(page)).toContainText('42nd');
  });

  test('quitting asks while a transfer is under way', async () => {
    relay.stall();
    const job = { from: { paths: [join(app.home, '.ssh/config')] }, to: { hostId: 'host:web', folder: sshd.home } };
    expect(await callCore(page, 'transfers.start', job)).toMatchObject({ type: 'result' });
    ({ electron, process: running } = app.launched);
    let said = '';
    running.stderr?.on('data', (chunk) => (said += chunk));
    if (electron) {
      await electron.evaluate(({ dialog, BrowserWindow }) => {
        dialog.showMessageBox = async (...given: object[]) => {
          process.stderr.write(JSON.stringify(given[1]));
          return { response: 0, checkboxChecked: false };
        };
        BrowserWindow.getAllWindows()[0]?.close();
      });
    } else running.kill('SIGINT');
    await expect.poll(() => said).toContain('A transfer is under way.');
  });

  test('a transfer outlives the page, and quitting then closes the connection', async () => {
    // The person keeps working, and the transfer outlives the page.
    await app.reload();
    relay.resume();
    await expect.poll(() => callCore(page, 'transfers.history')).toMatchObject({ result: [{}] });
    const exited = once(running, 'exit');
    await app.stop();
    expect(await exited).toEqual([0, null]);
    await expect.poll(relay.openConnections).toBe(0);
  });
});

test.describe('the desktop app @electron', () => {
  const app = sharedApp();
  let relay, page, electron;

  test.beforeAll(async () => {
    relay = await startRelay(sshd.port);
    sshd.addTo(app.home, 'web', { through: relay.port, lines: ['SendEnv FROM_PROFILE', 'ServerAliveInterval 0'] });
    writeFileSync(join(app.home, '.profile'), 'export FROM_PROFILE=read-at-login\nls -l /proc/self/fd >~/inherited\n');
    page = await app.start();
    electron = app.launched.electron as NonNullable<typeof app.launched.electron>;
  });

  test('a second launch opens its URL in the first window', async () => {
    const env = { ...app.env, ...(await virtualScreen()) };
    await promisify(execFile)(electronPath(), [...ELECTRON_FLAGS, ELECTRON_MAIN, '--', 'ssh://web'], { env });
    await expectPrompt(page);
    expect(electron.windows()).toHaveLength(1);
  });

  test('reads the login shell’s environment, and passes it no sockets', async () => {
    await run(page, 'echo $FROM_PROFILE');
    await expect(terminalOf(page)).toContainText('read-at-login');
    // Chromium's would keep it from noticing that one of its processes has ended.
    const inherited = readFileSync(join(app.home, 'inherited'), 'utf8');
    expect(inherited).toContain('/dev/null');
    expect(inherited).not.toMatch(/ \d\d? -> socket:/);
    await expectPrompt(page);
  });

  test('probes its connections when the computer wakes', async () => {
    const sentBefore = relay.passed.up;
    await electron.evaluate(({ powerMonitor }) => powerMonitor.emit('resume'));
    await expect.poll(() => relay.passed.up).toBeGreaterThan(sentBefore);
  });

  test('reloads a crashed page with its tabs', async () => {
    // Playwright gives up on a page that has crashed, so the main process looks at it.
    const textAfterCrash = () =>
      electron.evaluate(({ webContents }) =>
        webContents.getAllWebContents()[0]?.executeJavaScript('document.body.innerText'),
      );
    await electron.evaluate(({ webContents }) => {
      const [contents] = webContents.getAllWebContents();
      return new Promise<void>((resolve) => {
        contents?.once('did-finish-load', () => resolve());
        process.kill(contents?.getOSProcessId() as number, 'SIGKILL');
      });
    });
    await expect.poll(textAfterCrash).toContain('web');
  });
});
