import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { startableCheckout } from '../support/checkout.ts';
import { expect, test } from '../support/e2e.ts';
import { sidebarHost } from '../support/e2e-steps.ts';
import { scratchEnvironment } from '../support/electron.ts';
import { drag, paneOf } from '../support/panes.ts';
import { scratch } from '../support/scratch.ts';
import { startSshd } from '../support/sshd.ts';

const differences = (one: string, other: string) => spawnSync('diff', ['-r', one, other], { encoding: 'utf8' });

test('npm start builds the app and, with no display, serves one that drags a folder to OpenSSH and back @browser', async ({
  chromiumIfNeeded: browser,
}) => {
  const [checkout, home, sshd] = [startableCheckout(scratch('checkout')), scratch('home'), await startSshd()];
  sshd.addTo(home, 'web');
  cpSync(join(checkout, 'core'), join(home, 'project'), { recursive: true });
  for (const folder of [join(home, 'back'), join(sshd.home, 'www')]) mkdirSync(folder);
  const [, script] = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8')).scripts.start.split(' ');
  const env = { ...scratchEnvironment(home), SSH_CONNECTION: 'remote' };
  const app = spawn(process.execPath, [script], { cwd: checkout, env });
  const ended = Promise.all([once(app, 'exit'), text(app.stderr)]);
  const page = await browser.newPage();
  try {
    const [address] = await Promise.race([once(createInterface(app.stdout), 'line'), ended]);
    expect(address).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#[\w-]{43}$/);
    await page.goto(address);
    await sidebarHost(page, 'web').click();
    const [here, there] = [paneOf(page, 'Left'), paneOf(page, 'Right')];
    const done = page.getByRole('region', { name: 'Transfers' }).getByRole('listitem').filter({ hasText: 'Done' });
    await drag(here.row('project'), there.row('www'));
    await expect(done).toHaveCount(1);
    await there.row('www').dblclick();
    await drag(there.row('project'), here.row('back'));
    await expect(done).toHaveCount(2);
    expect(differences(join(checkout, 'core'), join(home, 'back/project'))).toMatchObject({ status: 0, stdout: '' });
  } finally {
    await page.close();
    app.kill('SIGINT');
  }
  const [[status], stderr] = await ended;
  expect(status).toBe(0);
  expect(stderr.match(/.*browser mode.*/g)).toEqual(['There is no display, so Hawser is starting in browser mode.']);
});
