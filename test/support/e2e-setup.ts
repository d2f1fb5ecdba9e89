/** Starting states that several Playwright test files share. */
import fs from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { dataFolder } from '../../core/store/data-folder.ts';
import { Vault } from '../../core/store/vault/vault.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { paneOf } from './panes.ts';
import { startSshd } from './sshd.ts';
import { makeTree } from './transfers.ts';
import { installVault, MASTER_PASSWORD } from './vault.ts';

export const machineOf = ({ home, env }) => ({ ...thisMachine(), home, env });

/** Starts the app with a new server in its ssh config as `web`, without connecting to it. */
export async function startWithHost(app) {
  const sshd = await startSshd();
  sshd.addTo(app.home, 'web');
  return { sshd, page: (await app.start()) as Page };
}

/** Starts the app at a new server, `web`, whose home folder holds `remote`. The local one holds `local.txt`. */
export async function openHost(app, remote = {}, destination = 'web') {
  const sshd = await startSshd();
  makeTree(remote, sshd.home);
  makeTree({ 'local.txt': 'local' }, app.home);
  sshd.addTo(app.home, 'web');
  const page = await app.start(destination);
  const at = (name: string) => join(sshd.home, name);
  const read = (name: string, as: BufferEncoding = 'utf8') => fs.existsSync(at(name)) && fs.readFileSync(at(name), as);
  return { page, at, read, keys: page.keyboard, left: paneOf(page, 'Left'), right: paneOf(page, 'Right') };
}

/** Writes hosts.json. Returns a function that reads the names of the saved hosts. */
export function saveHosts(app, destinations: Record<string, object>) {
  const folder = dataFolder(machineOf(app));
  const hosts = Object.entries(destinations).map(([name, destination]) => ({
    id: name,
    name,
    group: [],
    destination: { options: [], ...destination },
  }));
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(join(folder, 'hosts.json'), JSON.stringify({ version: 1, hosts }));
  return () => JSON.parse(fs.readFileSync(join(folder, 'hosts.json'), 'utf8')).hosts.map(({ name }) => name);
}

/** Creates a vault that holds a server's password. Returns a function that looks the password up again. */
export async function savePassword(app, { user, port, password }) {
  installVault(dataFolder(machineOf(app)));
  const vault = new Vault(machineOf(app));
  await vault.unlock(MASTER_PASSWORD);
  const owner = { kind: 'password', user, host: '127.0.0.1', port, route: [] } as const;
  await vault.save([{ owner, text: password }], { replace: true });
  return () => vault.find(owner);
}
