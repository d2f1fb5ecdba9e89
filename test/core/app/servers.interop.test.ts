import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PRACTICE_HOST_ID } from '../../../core/app/contract.ts';
import { startApp } from '../../support/app-core.ts';
import { attachView } from '../../support/app-view.ts';
import { tool } from '../../support/key-samples.ts';
import { failureOf } from '../../support/login.ts';
import { startClient } from '../../support/our-server.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen } from '../../support/sshd.ts';

function start() {
  const home = scratch('home');
  const { app } = startApp(home);
  const { core } = attachView(app);
  const latest = {};
  for (const name of ['hosts', 'shares'])
    core.call(`${name}.watch`, undefined, { onItem: (item) => (latest[name] = item) }).catch(() => {});
  return { home, app, core, latest };
}

test('the practice host ignores ssh_config, and quitting asks first once a file has been moved to it', async () => {
  const { home, app, core, latest } = start();
  fs.mkdirSync(join(home, '.ssh'));
  fs.writeFileSync(join(home, '.ssh/config'), 'Host *\n  ProxyCommand false\n');
  fs.writeFileSync(join(home, 'only-copy'), 'precious');
  await core.call('practice.start');
  await expect.poll(() => latest.hosts?.hosts).toMatchObject([{ label: 'Practice host' }]);
  const to = { hostId: PRACTICE_HOST_ID, folder: latest.hosts.hosts[0].start.remote };
  expect(await app.workUnderWay()).toEqual([]);
  await core.call('transfers.start', { from: { paths: [join(home, 'only-copy')] }, to, move: true });
  await expect.poll(app.workUnderWay).toEqual([expect.stringContaining('will be deleted')]);
  expect(fs.readFileSync(join(to.folder, 'only-copy'), 'utf8')).toBe('precious');
  expect(fs.readdirSync(join(home, '.ssh'))).toEqual(['config']);
});

test('a share takes a key as PuTTY shows it, and names the field that is at fault', async () => {
  const { home, core, latest } = start();
  const key = keygen(join(scratch('keys'), 'key'));
  tool('puttygen', key, '-o', `${key}.ppk`);
  const request = {
    folder: home,
    host: '127.0.0.1',
    port: '',
    readOnly: true,
    keys: tool('puttygen', key, '-O', 'public').replaceAll('\n', '\r\n'),
  };
  await core.call('shares.start', request);
  await expect.poll(() => latest.shares).toHaveLength(1);
  const [{ port, fingerprint }] = latest.shares;
  const args = ['-batch', '-noagent', '-P', `${port}`, '-i', `${key}.ppk`, '-hostkey', fingerprint, 'me@127.0.0.1'];
  expect((await startClient('psftp', args)).stdout).toContain('Remote working directory is /');
  const faults = [
    { folder: '' },
    { port: 'ssh2' },
    { port: `${port}` },
    { keys: '' },
    { keys: fs.readFileSync(key, 'utf8') },
  ];
  for (const fault of faults) {
    const { details } = await failureOf(core.call('shares.start', { ...request, ...fault }));
    expect(details).toEqual({ field: Object.keys(fault)[0] });
  }
});
