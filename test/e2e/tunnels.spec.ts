import { once } from 'node:events';
import { expect, sharedApp, test } from '../support/e2e.ts';
import {
  choose,
  expectPrompt,
  press,
  reconnectNow,
  review,
  run,
  sidebarHost,
  terminalOf,
} from '../support/e2e-steps.ts';
import { freePort } from '../support/peer.ts';
import { startRelay } from '../support/relay.ts';
import { startAgent } from '../support/ssh-agent.ts';
import { startSshd } from '../support/sshd.ts';
import { curl, dial, startWebServer } from '../support/targets.ts';

const openPanel = (page) =>
  page
    .getByRole('navigation')
    .getByRole('button', { name: /^Tunnels/ })
    .click();

function rowOf(page, name) {
  const row = page.getByRole('list', { name: 'Tunnels' }).getByRole('listitem', { name, exact: true });
  return Object.assign(row, {
    expectState: (word) => expect(row.getByRole('status')).toHaveText(word),
    // The switch's input is hidden behind its picture.
    toggle: () => row.getByRole('switch').click({ force: true }),
    async menu(item) {
      await row.getByRole('button', { name: 'More' }).click();
      await choose(page, item);
    },
  });
}

const bodyAt = async (address) => (await curl(`http://${address}/`)).body;

test.describe('tunnels without an open tab', () => {
  const app = sharedApp();
  let sshd, web, relay, page, dashboard, address, reset, remotePort, socksPort, preview, socks;
  const field = (name) => page.getByRole('textbox', { name, exact: true });

  test.beforeAll(async () => {
    [sshd, web] = await Promise.all([startSshd(), startWebServer('a page')]);
    relay = await startRelay(sshd.port);
    sshd.addTo(app.home, 'db');
    sshd.addTo(app.home, 'web', { through: relay.port });
    page = await app.start();
  });

  test('the editor checks its fields, and saves a local forward', async () => {
    await openPanel(page);
    await expect(page.getByText('No tunnels yet')).toBeVisible();

    // From elsewhere, the command leads to the list, where the new tunnel will show.
    await press(page, 'New tab');
    await page.getByRole('button', { name: 'Search or connect' }).click();
    await page.getByRole('combobox').fill('new tunnel');
    await page.getByRole('option', { name: 'New tunnel…' }).click();
    await expect(field('Name')).toBeFocused();
    await press(page, 'Save and start');
    await expect(page.getByText('Choose a host, or paste')).toBeVisible();
    await field('Name').fill('Dashboard');
    await page.getByRole('button', { name: 'Choose a host Host' }).click();
    await page.getByRole('option', { name: 'web' }).click();
    await field('Address or socket').fill(String(web.port));
    await field('Listen on').fill('*');
    await expect(page.getByText('The tunnel is open to the network')).toBeVisible();
    await field('Listen on').fill('');
    await expect(field('ssh command')).toHaveValue(`ssh -N -L 0:localhost:${web.port} web`);
    await page.getByRole('button', { name: /Start$/ }).click();
    await page.getByRole('option', { name: 'With the app' }).click();
    await press(page, 'Save and start');
    dashboard = rowOf(page, 'Dashboard');
    await dashboard.expectState('Listening');
  });

  test('a tunnel carries connections and counts them', async () => {
    address = await dashboard.locator('code').first().innerText();
    expect(await bodyAt(address)).toBe('a page');
    reset = once(dial(Number(address.split(':')[1])), 'error');
    await expect(dashboard).toContainText(/1 open2 in all\d+ B\d+ B/);
  });

  test('its address can be copied or opened', async () => {
    await dashboard.getByRole('button', { name: 'Copy address' }).click();
    await expect(page.getByText('Copied the address.')).toBeVisible();
    if (app.mode === 'browser') {
      // The tests' browser resolves no name, not even localhost.
      const opened = [page.context().waitForEvent('page'), page.context().waitForEvent('request')];
      const [tab, request] = await Promise.all([...opened, press(page, 'Open in browser')]);
      expect(request.url()).toBe(`http://${address}/`);
      await tab.close();
    } else
      await expect.poll(() => app.launched.electron.evaluate(({ clipboard }) => clipboard.readText())).toBe(address);
  });

  test('a pasted command makes a remote forward and a SOCKS proxy', async () => {
    [remotePort, socksPort] = [await freePort(), await freePort()];
    await press(page, 'New tunnel…');
    await field('ssh command').fill(`ssh -fN -R ${remotePort}:127.0.0.1:${web.port} -D ${socksPort} db`);
    await expect(page.getByRole('radio', { name: 'Remote', exact: true })).toBeChecked();
    await expect(page.getByRole('list', { name: 'The path of a connection' })).toContainText(
      /The host.*This computer.*The target/,
    );
    await field('Name').fill('Preview');
    await review(page, 'tunnel-editor');
    await press(page, 'Save and start');
    [preview, socks] = [rowOf(page, 'Preview'), rowOf(page, 'SOCKS proxy')];
    for (const row of [preview, socks]) await row.expectState('Listening');
    expect((await curl('-x', `socks5h://127.0.0.1:${socksPort}`, `http://localhost:${remotePort}/`)).body).toBe(
      'a page',
    );
  });

  test('a port that is in use is reported', async () => {
    await socks.menu('Edit…');
    await field('Port or socket').fill(String(web.port));
    await press(page, 'Save');
    await expect(socks.getByRole('alert')).toContainText(`Port ${web.port} is already in use on this computer`);
  });

  test('a listening port of the host is forwarded with one click', async () => {
    await press(page, 'Listening ports…');
    await page.getByRole('button', { name: 'Choose a host Host' }).click();
    await page.getByRole('option', { name: 'db' }).click();
    await press(page, `Forward port ${web.port}`);
    const forwarded = page.getByRole('listitem', { name: `Port ${web.port}`, exact: true }).getByText(/^localhost:/);
    expect(await bodyAt(await forwarded.innerText())).toBe('a page');
    await review(page, 'tunnel-ports');
    await press(page, 'Done');
  });

  test('a tunnel comes back after a lost connection', async () => {
    relay.refuse();
    relay.cut();
    await reset;
    await dashboard.expectState('Waiting');
    await review(page, 'tunnels');
    relay.resume();
    await expect
      .poll(() => reconnectNow(dashboard).then(() => dashboard.getByRole('status').innerText()))
      .toBe('Listening');
    expect(await bodyAt(address)).toBe('a page');
  });

  test('a tunnel can be turned off, and deleting it can be undone', async () => {
    await preview.toggle();
    await preview.expectState('Off');
    await expect.poll(() => bodyAt(`127.0.0.1:${remotePort}`)).toBe('');
    await preview.menu('Delete');
    await expect(preview).toBeHidden();
    await press(page, 'Undo');
    await preview.expectState('Off');
  });

  test('tunnels are kept over a restart, and one set to start with the app does so', async () => {
    page = await app.restart();
    await expect(page.getByRole('button', { name: 'Tunnels 1 on' })).toBeVisible();
    await openPanel(page);
    dashboard = rowOf(page, 'Dashboard');
    await dashboard.expectState('Listening');
    await rowOf(page, 'Preview').expectState('Off');
    expect(await bodyAt(await dashboard.locator('code').first().innerText())).toBe('a page');
  });
});

test.describe('forwarding from ssh_config @electron', () => {
  const app = sharedApp();
  let sshd, web, agent, port, page, row;

  test.beforeAll(async () => {
    [sshd, web, agent, port] = await Promise.all([startSshd(), startWebServer('a page'), startAgent(), freePort()]);
    agent.sshAdd(sshd.clientKey);
    app.env.SSH_AUTH_SOCK = agent.socket;
    sshd.addTo(app.home, 'web', {
      lines: [`LocalForward ${port} 127.0.0.1:${web.port}`, 'ForwardAgent yes', 'HawserConfirmAgent yes'],
    });
    page = await app.start();
    await openPanel(page);
    row = rowOf(page, `127.0.0.1:${web.port}`);
  });

  test('a forward is listed, and starts with its host’s tab', async () => {
    await expect(row).toContainText('from ssh_config');
    await row.expectState('Off');

    await sidebarHost(page, 'web').dblclick();
    await expectPrompt(page);
    await expect.poll(() => bodyAt(`127.0.0.1:${port}`)).toBe('a page');
  });

  test('the forwarded agent asks before it signs', async () => {
    await terminalOf(page).click();
    await run(page, `ssh-add -T ${sshd.clientKey}.pub; echo signed=$?`);
    await expect(page.getByRole('dialog')).toContainText('Let web use your key ED25519');
    await press(page, 'Yes');
    await expect(terminalOf(page)).toContainText('signed=0');
  });

  test('the forward stops when the tab is closed', async () => {
    await page.getByRole('tab', { name: 'web' }).press('Delete');
    await row.expectState('Off');
    await expect.poll(() => bodyAt(`127.0.0.1:${port}`)).toBe('');
  });

  test('the host can be saved with another tunnel', async () => {
    await sidebarHost(page, 'web').click({ button: 'right' });
    await choose(page, 'Save host…');
    await page.getByRole('textbox', { name: 'Name', exact: true }).fill('Shop');
    await press(page, 'Forwarding and tunnels');
    await press(page, 'Save the host and add a tunnel');
    const editor = page.getByRole('dialog', { name: 'New tunnel' });
    await editor.getByRole('radio', { name: 'SOCKS proxy' }).click();
    await editor.getByRole('button', { name: 'Save', exact: true }).click();
    await expect(editor).toBeHidden();
    await expect(page.getByRole('list', { name: 'The host’s tunnels' })).toContainText('SOCKS proxy');
    await press(page, 'Save');
    await sidebarHost(page, 'Shop').dblclick();
    await expect(page.getByRole('button', { name: 'Tunnels 2 on' })).toBeVisible();
  });
});

test('a host with SessionType none starts its forwards, and no session until its files are shown @browser', async ({
  app,
}) => {
  const [sshd, web, port] = await Promise.all([
    startSshd({ config: ['LogLevel VERBOSE'] }),
    startWebServer('a page'),
    freePort(),
  ]);
  sshd.addTo(app.home, 'gate', { lines: ['SessionType none', `LocalForward ${port} 127.0.0.1:${web.port}`] });
  const page = await app.start();
  await sidebarHost(page, 'gate').click();
  await expect(page.getByRole('tabpanel')).toContainText('This host opens no shell');
  await rowOf(page, `127.0.0.1:${web.port}`).expectState('Listening');
  expect(await bodyAt(`127.0.0.1:${port}`)).toBe('a page');
  await expect(page.getByRole('radio', { name: 'Terminal' })).toBeChecked();
  await review(page, 'no-shell');
  expect(sshd.log()).not.toContain('Starting session');

  await page.getByRole('radio', { name: 'Both' }).click();
  await expect.poll(() => sshd.log()).toContain('Starting session: subsystem');
  expect(sshd.log()).not.toContain('Starting session: shell');
  await expect(terminalOf(page)).toHaveCount(0);
});
