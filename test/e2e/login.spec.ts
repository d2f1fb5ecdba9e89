import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { answer, expectPrompt, press, review, run, sidebarHost, terminalOf } from '../support/e2e-steps.ts';
import { startPythonServer } from '../support/other-servers.ts';
import { freePort } from '../support/peer.ts';
import { startAgent } from '../support/ssh-agent.ts';
import { keygen, publicLine, startSshd } from '../support/sshd.ts';

function fingerprint(key = '') {
  return execFileSync('ssh-keygen', ['-lf', `${key}.pub`], { encoding: 'utf8' }).split(' ')[1] ?? '';
}

async function listen(onConnection: (socket: Socket) => void) {
  const server = createServer((socket) => onConnection(socket.on('error', () => {}).unref()));
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return (server.address() as AddressInfo).port;
}

test.describe('a login through two jump hosts @electron', () => {
  const app = sharedApp();
  let agent, gate, inner, db, page, dialog;

  test.beforeAll(async () => {
    const banner = join(app.home, 'banner');
    writeFileSync(banner, 'Staff only <b>\u202egate</b>\n');
    [agent, gate, inner, db] = await Promise.all([
      startAgent(),
      startSshd({ user: 'ops', config: ['PubkeyAuthentication no', `Banner ${banner}`] }),
      startSshd({ user: 'relay' }),
      startSshd({ pam: true, config: ['AuthenticationMethods publickey,keyboard-interactive'] }),
    ]);
    execFileSync('ssh-keygen', ['-q', '-p', '-a', '1', '-N', 'open sesame', '-f', inner.clientKey]);
    gate.addTo(app.home, 'gate');
    inner.addTo(app.home, 'inner', { trusted: false, lines: ['AddKeysToAgent ask', `IdentityAgent ${agent.socket}`] });
    db.addTo(app.home, 'db', { lines: ['ProxyJump gate,inner', 'GSSAPIAuthentication yes'] });
    page = await app.start('ssh://db');
    dialog = page.getByRole('dialog');
  });

  test('asks for the first hop’s password, and shows its banner as text', async () => {
    await expect(dialog).toHaveAccessibleName('Log in to gate');
    await expect(dialog).toContainText(`ops@127.0.0.1:${gate.port} · jump host on the way to db`);
    await expect(dialog).toContainText('Staff only <b>\\u202egate</b>');
    await answer(page, 'Password', 'not it');
    await expect(dialog).toContainText('refused that password');
    await review(page, 'password');
    await answer(page, 'Password', gate.password);
  });

  test('asks about the second hop’s host key, its passphrase and the agent', async () => {
    await expect(dialog).toHaveAccessibleName('Trust inner?');
    await expect(dialog).toContainText(fingerprint(inner.hostKeys[0]));
    await review(page, 'unknown-key');
    await press(page, 'Connect once');
    await expect(dialog).toHaveAccessibleName('Unlock your key for inner');
    await answer(page, 'Passphrase', 'not it');
    await expect(dialog).toContainText('does not open this key');
    await review(page, 'passphrase');
    await answer(page, 'Passphrase', 'open sesame');
    await expect(dialog).toContainText('to the agent?');
    await review(page, 'confirm');
    await press(page, 'Yes');
  });

  test('answers the last hop’s challenge, and opens a shell there', async () => {
    await expect(dialog).toHaveAccessibleName('Log in to db');
    await review(page, 'challenge');
    await answer(page, 'Password', db.password);
    await expectPrompt(page);
    await expect(terminalOf(page)).toContainText('Staff only');
    expect(agent.sshAdd('-l').stdout).toContain(fingerprint(inner.clientKey));
    await run(page, 'echo $SSH_CONNECTION');
    await expect(terminalOf(page)).toContainText(`127.0.0.1 ${db.port}`);
    expect(readFileSync(join(app.home, '.ssh/known_hosts'), 'utf8')).not.toContain(`:${inner.port} `);
  });

  test('shows the route in the connection details', async () => {
    await page.getByRole('button', { name: /via gate, inner.*ms/ }).click();
    const details = page.getByRole('region', { name: 'Connection details' });
    await expect(details.getByRole('listitem')).toHaveText([/This computer/, /^gate/, /^inner.*this once/, /^db/]);
    await expect(details.getByRole('listitem', { name: 'db' })).toContainText(fingerprint(db.hostKeys[0]));
    await expect(details.getByRole('region', { name: 'Not used from ssh_config' })).toContainText(
      'GSSAPIAuthentication',
    );
    await review(page, 'details');
  });

  test('has a log that holds no secret', async () => {
    await press(page, 'Copy the log');
    await expect(page.getByText('Copied the log.')).toBeVisible();
    const log = await page.evaluate(() => navigator.clipboard.readText());
    expect(log).toMatch(/gate: Logged in as ops[\s\S]*inner: Logged in as relay[\s\S]*db: Logged in as deploy/);
    expect(log).not.toMatch(/correct horse|open sesame|not it/);
    expect(log).not.toContain('key options');
  });
});

test('an expired password is changed, once it has been typed the same way twice @browser', async ({ app }) => {
  const server = await startPythonServer('asyncssh');
  server.addTo(app.home, 'host', { lines: ['PubkeyAuthentication no'] });
  const page = await app.start('ssh://expired@host');
  await page.getByLabel('Password', { exact: true }).fill(server.password);
  await press(page, 'Log in');
  await expect(page.getByRole('dialog')).toContainText('Your password has expired.');
  await page.getByLabel('New password', { exact: true }).fill('long enough');
  await page.getByLabel('Type it again').fill('long enuogh');
  await press(page, 'Change password');
  await expect(page.getByRole('dialog')).toContainText('The two do not match.');
  await review(page, 'new-password');
  await page.getByLabel('Type it again').fill('long enough');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('tab').getByRole('img', { name: 'connected', exact: true })).toBeVisible();
});

test.describe('failed logins @electron', () => {
  const app = sharedApp();
  let sshd, old, stranger, failures, knownHosts, page, alert;

  test.beforeAll(async () => {
    [sshd, old] = await Promise.all([startSshd(), startSshd({ config: ['KexAlgorithms diffie-hellman-group1-sha1'] })]);
    stranger = keygen(join(app.home, 'stranger'));
    const silent = await listen(() => {});
    const web = await listen((socket) => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n'));
    failures = [
      ['refused', [`Port ${await freePort()}`], 'Connection refused'],
      // A name with an empty label fails before any resolver is asked.
      ['nameless', ['HostName no..where'], 'Host not found'],
      ['silent', [`Port ${silent}`, 'ConnectTimeout 1'], 'No answer in time'],
      ['website', [`Port ${web}`], 'Not an SSH server'],
      ['denied', ['User nobody-here', 'PasswordAuthentication no'], 'Login refused'],
    ] as const;
    for (const [alias, lines] of failures) sshd.addTo(app.home, alias, { lines: [...lines] });
    sshd.addTo(app.home, 'forgot', { lines: ['PubkeyAuthentication no', 'NumberOfPasswordPrompts 1'] });
    sshd.addTo(app.home, 'rebuilt', { lines: ['HostKeyAlias rebuilt'] });
    old.addTo(app.home, 'switch');
    knownHosts = join(app.home, '.ssh/known_hosts');
    appendFileSync(knownHosts, `rebuilt ${publicLine(stranger)}\n`);
    page = await app.start();
    alert = page.getByRole('tabpanel').getByRole('alert');
  });

  test('each kind of connection failure has its own message', async () => {
    for (const [alias, , title] of failures) {
      await sidebarHost(page, alias).click();
      await expect(alert).toContainText(title);
    }
    await review(page, 'denied');
  });

  test('a wrong password is reported, and the next attempt can be cancelled', async () => {
    await sidebarHost(page, 'forgot').click();
    await page.getByLabel('Password', { exact: true }).fill('not it');
    await press(page, 'Log in');
    await expect(alert).toContainText('Wrong password');
    await press(page, 'Try again');
    await page.getByRole('dialog').getByRole('button', { name: 'Cancel' }).click();
    await expect(page.getByRole('tabpanel')).toContainText('Not connected');
  });

  test('a changed key blocks until it is deliberately replaced', async () => {
    const before = readFileSync(knownHosts, 'utf8');
    await sidebarHost(page, 'rebuilt').click();
    await expect(page.getByRole('region', { name: 'Known key' })).toContainText(fingerprint(stranger));
    await expect(page.getByRole('region', { name: 'Offered now' })).toContainText(fingerprint(sshd.hostKeys[0]));
    await expect(page.getByRole('button', { name: 'Replace the key and connect' })).toBeDisabled();
    await review(page, 'changed-key');
    await expect(page.getByRole('button', { name: 'Do not connect' })).toBeFocused();
    await page.keyboard.press('Enter');
    await expect(alert).toContainText('The host key has changed');
    expect(readFileSync(knownHosts, 'utf8')).toBe(before);
    await press(page, 'Try again');
    await page.getByText('I have checked').click();
    await press(page, 'Replace the key and connect');
    await expectPrompt(page);
    const found = execFileSync('ssh-keygen', ['-l', '-F', 'rebuilt', '-f', knownHosts], { encoding: 'utf8' });
    expect(found.match(/SHA256:\S+/g)).toEqual([fingerprint(sshd.hostKeys[0])]);
  });

  test('legacy algorithms can be allowed for a host, and disallowed after a restart', async () => {
    await sidebarHost(page, 'switch').click();
    await expect(page.getByRole('region', { name: 'The server offers' })).toContainText('diffie-hellman-group1-sha1');
    await expect(page.getByRole('region', { name: 'Hawser offers' })).toContainText('curve25519-sha256');
    await review(page, 'no-common-algorithm');
    await press(page, 'Allow for this host');
    await expectPrompt(page);

    const again = await app.restart('ssh://switch');
    await again.getByRole('button', { name: /legacy algorithms/ }).click();
    await press(again, 'Stop allowing');
    await expect(again.getByText('Legacy algorithms allowed')).toBeHidden();
    await again.getByRole('tab', { name: 'switch' }).click({ button: 'middle' });
    await sidebarHost(again, 'switch').click();
    await expect(again.getByRole('tabpanel')).toContainText('No algorithm in common');
  });
});
