import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hostEndpoint } from '../../../core/transfer/host-endpoints.ts';
import { connectionTo } from '../../support/login.ts';
import { startDropbearWithoutSftp, startProftpd, startPythonServer, startRclone } from '../../support/other-servers.ts';
import { findProgram } from '../../support/peer.ts';
import { startSshd } from '../../support/sshd.ts';
import { copy, makeTree, noise, readTree } from '../../support/transfers.ts';

test.each([
  ['ProFTPD', () => startProftpd()],
  ['gesftpserver', () => startSshd({ sftp: findProgram('gesftpserver') })],
  ['AsyncSSH', () => startPythonServer('asyncssh')],
  ['rclone', () => startRclone()],
  ['Dropbear without SFTP', () => startDropbearWithoutSftp()],
])('%s takes a tree, has it replaced and verified, and has it moved back', async (name, start) => {
  const peer = await start();
  const host = hostEndpoint(await connectionTo(peer));
  const onDisk = join(peer.home, 'copy');
  // rclone serves its folder as the root, and has no links.
  const path = name === 'rclone' ? '/copy' : onDisk;
  const version = (seed: number) =>
    makeTree({
      ...Object.fromEntries([0, 1, 2, 3, 4, 5].map((index) => [`${index % 2}/${index}`, noise(index * 9000, seed)])),
      big: noise(3_000_000 / seed, seed),
      ...(name !== 'rclone' && { link: `-> ${seed}/3` }),
    });
  mkdirSync(onDisk);
  for (const seed of [1, 2]) {
    const from = version(seed);
    expect((await copy(from, path, { target: host, options: { verify: seed === 2 } })).notes).toEqual([]);
    expect(readTree(onDisk)).toEqual(readTree(from));
  }
  const back = makeTree();
  expect((await copy(path, back, { source: host, options: { move: true } })).notes).toEqual([]);
  // ProFTPD tells where a link leads, not how it is spelled.
  const expected = { ...readTree(version(2)), ...(name === 'ProFTPD' && { link: `-> ${onDisk}/2/3` }) };
  expect([readTree(back), existsSync(onDisk)]).toEqual([expected, false]);
});
