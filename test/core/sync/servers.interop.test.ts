import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hostEndpoint } from '../../../core/transfer/host-endpoints.ts';
import { connectionTo } from '../../support/login.ts';
import { startDropbearWithoutSftp, startProftpd, startRclone } from '../../support/other-servers.ts';
import { age, syncing } from '../../support/syncs.ts';
import { makeTree, noise, readTree } from '../../support/transfers.ts';

test.each([
  ['ProFTPD', () => startProftpd()],
  ['rclone', () => startRclone()],
  ['Dropbear without SFTP', () => startDropbearWithoutSftp()],
])('%s is synced both ways, and then has nothing to sync, by checksum either', async (name, start) => {
  const peer = await start();
  const target = hostEndpoint(await connectionTo(peer));
  const onDisk = join(peer.home, 'copy');
  // rclone serves its folder as the root, and has no links.
  const path = name === 'rclone' ? '/copy' : onDisk;
  const files = { 'sub/ours': 'one', theirs: 'one', 'old/file': 'o', big: noise(300_000) };
  const from = makeTree({ ...files, ...(name !== 'rclone' && { link: '-> big' }) });
  age(from, Object.keys(files));
  mkdirSync(onDisk);
  const sync = syncing(from, path, { target, twoWay: true, delete: true });
  expect(await sync.run()).toMatchObject({ stopped: undefined, progress: { failed: 0 } });
  expect(await sync.lines()).toEqual([]);
  makeTree({ 'sub/ours': 'two' }, from);
  makeTree({ theirs: 'edited' }, onDisk);
  rmSync(join(from, 'old'), { recursive: true });
  expect(await sync.run()).toMatchObject({ stopped: undefined, progress: { failed: 0, copied: 2, deleted: 2 } });
  expect([readTree(onDisk), readTree(from).theirs, await sync.lines()]).toEqual([readTree(from), 'edited', []]);
  Object.assign(sync.spec.rules, { checksum: true });
  expect(await sync.plan()).toMatchObject({ differences: [], problems: [] });
});
