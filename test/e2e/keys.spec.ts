import { chmodSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { press, review, reviewMenu } from '../support/e2e-steps.ts';
import { bareKey, certify, passphraseFile, tool } from '../support/key-samples.ts';
import { scratch } from '../support/scratch.ts';
import { startAgent } from '../support/ssh-agent.ts';
import { keygen, publicLine, startSshd } from '../support/sshd.ts';

const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
const field = (page: Page, label: string) => page.getByRole('dialog').getByLabel(label, { exact: true });
const details = (page: Page) => page.getByRole('region', { name: 'Selected key' });
const fingerprintOf = (path: string, hash = 'sha256') => tool('ssh-keygen', '-E', hash, '-lf', path).split(' ')[1];

async function open(page: Page, name: string) {
  await page.getByRole('navigation').getByRole('button', { name, exact: true }).click();
  await expect(page.getByRole('heading', { name, exact: true })).toBeVisible();
}

async function pick(page: Page, label: string, option: string) {
  await page.getByRole('dialog').getByRole('button', { name: label }).click();
  await page.getByRole('listbox', { name: label }).getByRole('option', { name: option }).click();
}

async function more(page: Page, action: string) {
  await button(page, 'More actions').click();
  await page.getByRole('menuitem', { name: action }).click();
}

/** Waits for the news, which may take a key derivation, and puts it away so that it covers nothing. */
async function told(page: Page, text: string) {
  const news = page.getByRole('alertdialog').filter({ hasText: text });
  await news.getByRole('button', { name: 'Dismiss' }).click({ timeout: 60_000 });
}

test.describe('a first key @electron', () => {
  const app = sharedApp();
  let sshd, key, page;

  test.beforeAll(async () => {
    sshd = await startSshd();
    key = join(app.home, '.ssh/id_ed25519');
    page = await app.start();
    await open(page, 'Keys');
  });

  test('is generated once its passphrase has been typed the same way twice', async () => {
    await expect(page.getByText('No keys yet')).toBeVisible();
    await review(page, 'keys-empty');

    await button(page, 'New key…').last().click();
    await field(page, 'Passphrase').fill('secret');
    await field(page, 'Type it again').fill('secrex');
    await expect(button(page, 'Generate')).toBeDisabled();
    await review(page, 'keys-generate');
    await field(page, 'Type it again').fill('secret');
    await page.keyboard.press('Enter');
    await told(page, 'Made id_ed25519');
    await expect(details(page)).toContainText(fingerprintOf(key));
  });

  test('is installed on a host by password', async () => {
    await button(page, 'Install on host…').click();
    await field(page, 'Address').fill(`${sshd.user}@127.0.0.1:${sshd.port}`);
    await field(page, 'The key’s passphrase').fill('secret');
    await review(page, 'keys-install');
    await page.keyboard.press('Enter');
    await page.getByRole('button', { name: /^Trust/ }).click();
    await field(page, 'Password').fill(sshd.password);
    await page.keyboard.press('Enter');
    await told(page, 'A login with it alone worked');
    expect(readFileSync(join(sshd.home, '.ssh/authorized_keys'), 'utf8')).toBe(`${publicLine(key)}\n`);
  });

  test('signs from the built-in agent without its passphrase', async () => {
    await button(page, 'Add to agent…').click();
    await field(page, 'Passphrase').fill('secret');
    await page.keyboard.press('Enter');
    await told(page, 'Added id_ed25519');
    await expect(details(page)).toContainText('Built-in agent');

    // The agent signs now, so no passphrase is asked for.
    await button(page, 'Install on host…').click();
    await pick(page, 'Host', '127.0.0.1');
    await button(page, 'Install').click();
    await told(page, 'already. A login with it alone worked');
    expect(readFileSync(join(sshd.home, '.ssh/authorized_keys'), 'utf8')).toBe(`${publicLine(key)}\n`);
  });

  test('leaves the built-in agent when that is locked', async () => {
    await button(page, 'Lock').click();
    await expect(details(page)).toContainText('Not in an agent');
  });
});

test.describe('existing keys @browser', () => {
  const app = sharedApp();
  let ssh, work, loose, router, agent, page;

  test.beforeAll(async () => {
    ssh = join(app.home, '.ssh');
    mkdirSync(ssh);
    const authority = keygen(join(scratch(), 'authority'));
    work = keygen(join(ssh, 'id_ecdsa'), { type: 'ecdsa', passphrase: 'old', args: ['-a', '1'] });
    loose = keygen(join(ssh, 'staging'));
    certify(work, authority, '-n', 'deploy,ops', '-V', '-1h:+3d');
    certify(loose, authority, '-n', 'deploy', '-V', '-3d:-2d');
    chmodSync(loose, 0o644);
    const ppk = join(app.home, 'router.ppk');
    router = keygen(join(scratch(), 'router'), { type: 'rsa' });
    tool('puttygen', router, '-o', ppk, '--ppk-param', 'version=2', '-P', '--new-passphrase', passphraseFile('putty'));
    agent = await startAgent();
    agent.sshAdd(keygen(join(scratch(), 'held'), { args: ['-C', '<b>vault</b>'] }));
    app.env.SSH_AUTH_SOCK = agent.socket;
    page = await app.start();
    await open(page, 'Keys');
  });

  test('are listed from disk and from ssh-agent, with warnings', async () => {
    await expect(page.getByRole('option')).toHaveText([
      /id_ecdsa.*Expires in 3 days/,
      /staging.*Readable by others/,
      /<b>vault<\/b>.*In the agent/,
    ]);
  });

  test('a public key can be copied', async () => {
    await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
    await button(page, 'Copy public key').click();
    await told(page, 'Copied');
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(publicLine(work));
  });

  test('a key is added to ssh-agent for a limited time, and removed', async () => {
    await button(page, 'Add to agent…').click();
    await pick(page, 'Keep it', 'For 1 hour');
    await field(page, 'Passphrase').fill('wrong');
    await page.keyboard.press('Enter');
    await expect(page.getByRole('dialog').getByRole('alert')).toContainText('is wrong');
    await review(page, 'keys-agent');
    await field(page, 'Passphrase').fill('old');
    await expect(page.getByRole('dialog').getByRole('alert')).toHaveCount(0);
    await page.keyboard.press('Enter');
    await told(page, 'Added id_ecdsa');
    await expect(details(page)).toContainText(/System agent for (1 h|5\d min)/);
    expect(agent.sshAdd('-l').stdout.match(/\(ECDSA.*/g)).toEqual(['(ECDSA)', '(ECDSA-CERT)']);
    await review(page, 'keys');
    await button(page, 'Remove from agent').click();
    await told(page, 'Removed id_ecdsa');
    expect(agent.sshAdd('-l').stdout).not.toContain('ECDSA');
  });

  test('a passphrase can be changed', async () => {
    await button(page, 'More actions').click();
    await reviewMenu(page, 'keys-menu');
    await more(page, 'Change passphrase…');
    await field(page, 'Current passphrase').fill('old');
    await review(page, 'keys-passphrase');
    for (const label of ['New passphrase', 'Type it again']) await field(page, label).fill('new one');
    await page.keyboard.press('Enter');
    await told(page, 'has its new passphrase');
    expect(tool('ssh-keygen', '-y', '-P', 'new one', '-f', work).trim()).toBe(publicLine(work));
  });

  test('a key that others can read is made private', async () => {
    await page.getByRole('option', { name: 'staging' }).click();
    await button(page, 'Make private').click();
    await told(page, 'Only you');
    expect(statSync(loose).mode & 0o777).toBe(0o600);
    await expect(details(page)).toContainText('Expired 2 days ago');
  });

  test('a key is converted to PuTTY’s format', async () => {
    await more(page, 'Convert…');
    await expect(button(page, 'Convert')).toBeVisible();
    await review(page, 'keys-convert');
    await button(page, 'Convert').click();
    await told(page, 'Saved ~/.ssh/staging.ppk');
    expect(tool('puttygen', `${loose}.ppk`, '-L').trim()).toBe(publicLine(loose));
  });

  test('a PuTTY key is imported', async () => {
    await button(page, 'Import…').click();
    await field(page, 'Private key file').fill('~/router.ppk');
    await page.keyboard.press('Enter');
    await field(page, 'Passphrase').fill('putty');
    await review(page, 'keys-import');
    await page.keyboard.press('Enter');
    await told(page, 'Imported router');
    expect(tool('ssh-keygen', '-y', '-P', 'putty', '-f', join(ssh, 'router')).trim()).toBe(publicLine(router));
  });
});

test.describe('host keys @electron', () => {
  const app = sharedApp();
  let web, secret, nas, authority, host, sshd, config, file, before, page, rows;

  test.beforeAll(async () => {
    const folder = scratch();
    [web, secret, nas, authority, host] = ['web', 'secret', 'nas', 'authority', 'host'].map((name) =>
      keygen(join(folder, name)),
    );
    const certificate = certify(host, authority, '-h', '-n', '127.0.0.1');
    sshd = await startSshd({ hostKeys: [host], config: [`HostCertificate ${certificate}`] });
    config = sshd.addTo(app.home, 'certified', { trusted: false });
    writeFileSync(config, `${readFileSync(config)}Host db\n  HostName db.example.org\n`);
    file = join(app.home, '.ssh/known_hosts');
    const line = (hosts: string, key: string) => `${hosts} ${bareKey(publicLine(key))}\n`;
    writeFileSync(file, line('[secret.example.org]:2222', secret) + line('db.example.org', web));
    tool('ssh-keygen', '-Hf', file);
    before = `# mine\r\n${line('web.example.org,10.0.0.5', web)}${readFileSync(file)}broken line\n${line('@revoked *', secret).trim()}`;
    writeFileSync(file, before);

    page = await app.start();
    await open(page, 'Host keys');
    rows = page.getByRole('listbox', { name: 'Host keys' }).getByRole('option');
  });

  test('are listed with fingerprints and randomart, and a bad line is reported', async () => {
    await expect(rows).toHaveText([/web.example.org, 10.0.0.5/, /Hashed name/, /db.example.org/, /Revoked/]);
    await expect(page.getByText('~/.ssh/known_hosts, line 5 is skipped')).toBeVisible();
    await expect(details(page)).toContainText(fingerprintOf(web, 'md5'));
    const art = tool('ssh-keygen', '-lvf', web).replace(/^.*\n/, '').trim();
    expect(await details(page).getByRole('img', { name: 'randomart' }).textContent()).toBe(art);
    await review(page, 'host-keys');
  });

  test('a hashed name can be found, and removing its key can be undone', async () => {
    await page.getByRole('searchbox').fill('Secret.example.org:2222');
    await expect(rows).toHaveText([/\[secret.example.org\]:2222/, /Revoked/]);
    await button(page, 'Remove').click();
    await expect(rows).toHaveCount(1);
    expect(readFileSync(file, 'utf8')).toBe(before.replace(/^\|1\|.*\n/m, ''));
    await button(page, 'Undo').click();
    await expect(rows).toHaveCount(2);
    expect(readFileSync(file, 'utf8')).toBe(before);
    await rows.first().click();
    await expect(details(page)).toContainText('[secret.example.org]:2222');
    await rows.first().press('Delete');
    await expect(rows).toHaveText([/Revoked/]);
    await expect(rows).toBeFocused();
    await button(page, 'Undo').click();
    await expect(rows).toHaveCount(2);
  });

  test('a public key is imported, and a private one is refused', async () => {
    await button(page, 'Import key…').click();
    await field(page, 'Public key').fill(readFileSync(nas, 'utf8'));
    await expect(page.getByRole('dialog')).toContainText('That is a private key');
    await field(page, 'Public key').fill(publicLine(nas));
    await field(page, 'Hosts').fill('nas.example.org:2200');
    await expect(page.getByRole('list', { name: 'Keys found' })).toContainText(fingerprintOf(nas));
    await review(page, 'host-keys-import');
    await button(page, 'Import').click();
    await told(page, 'Added 1 host key');
    await expect(details(page)).toContainText('[nas.example.org]:2200');
    expect(readFileSync(file, 'utf8').startsWith(before)).toBe(true);
    expect(tool('ssh-keygen', '-F', '[nas.example.org]:2200', '-f', file)).toContain(bareKey(publicLine(nas)));
  });

  test('a certificate authority can be trusted', async () => {
    await button(page, 'Trust a CA…').click();
    await field(page, 'The authority’s public key').fill(publicLine(authority));
    await field(page, 'Hosts').fill(`127.0.0.*:${sshd.port}`);
    await button(page, 'Trust').click();
    await told(page, 'Added 1 authority');
    expect(tool('ssh', '-F', config, '-oStrictHostKeyChecking=yes', 'certified', 'echo in')).toBe('in\n');
  });
});

test('importing a different key for a known host warns first @browser', async ({ app }) => {
  const [known, other] = ['known', 'other'].map((name) => publicLine(keygen(join(app.home, name))));
  mkdirSync(join(app.home, '.ssh'), { recursive: true });
  writeFileSync(join(app.home, '.ssh', 'known_hosts'), `web.invalid ${known}\n`);
  const page = await app.start();
  await press(page, 'Host keys');
  await page
    .getByRole('button', { name: /^Import/ })
    .first()
    .click();
  await page.getByRole('textbox', { name: 'Public key' }).fill(`web.invalid ${other}`);
  await expect(page.getByRole('dialog')).toContainText('web.invalid is already known by a different key');
  await review(page, 'host-key-conflict');
});
