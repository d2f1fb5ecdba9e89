/** Files that several processes change at once, or on a disk that fills. */
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { readPublicKeyFile } from '../../../core/keys/public-key-file.ts';
import { loadKnownHosts } from '../../../core/openssh/known-hosts.ts';
import { forgetKnownHosts } from '../../../core/openssh/known-hosts-edit.ts';
import { withFileLock } from '../../../core/system/file-lock.ts';
import { installKey } from '../../../core/transfer/install-key.ts';
import { runCli } from '../../support/cli.ts';
import { connectionTo } from '../../support/login.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine, startSshd } from '../../support/sshd.ts';

const key = publicLine(keygen(`${scratch()}/key`));
const linesFor = (...names: string[]) => names.map((name) => `${name} ${key}\n`).join('');

test('a removal from known_hosts waits for another Hawser’s, and keeps its result', async () => {
  const file = `${scratch()}/known_hosts`;
  fs.writeFileSync(file, linesFor('a', 'b', 'c'));
  const { entries } = await loadKnownHosts([file], { name: 'a' });
  const { removing } = await withFileLock(file, async () => {
    const removing = forgetKnownHosts(entries);
    // As long as a whole removal takes.
    fs.writeFileSync(`${file}.other`, linesFor('a'));
    await forgetKnownHosts((await loadKnownHosts([`${file}.other`])).entries);
    fs.writeFileSync(file, linesFor('a', 'c'));
    return { removing };
  });
  await removing;
  expect(fs.readFileSync(file, 'utf8')).toBe(linesFor('c'));
});

test('a change to known_hosts is seen by the next login, though its size is the same', async () => {
  const file = `${scratch()}/known_hosts`;
  fs.writeFileSync(file, linesFor('a'));
  const load = () => loadKnownHosts([file], { name: 'a' });
  // Until two logins share one reading.
  await expect.poll(async () => new Set([...(await load()).entries, ...(await load()).entries]).size).toBe(1);
  fs.writeFileSync(file, linesFor('b'));
  expect((await load()).entries).toEqual([]);
});

test('a full disk leaves no half line in known_hosts', async () => {
  const [home, sshd] = [scratch('home'), await startSshd()];
  sshd.addTo(home, 'web', { trusted: false, lines: ['StrictHostKeyChecking accept-new'] });
  const before = `${'#'.repeat(500)}\n`;
  fs.writeFileSync(`${home}/.ssh/known_hosts`, before);
  const { stderr } = await runCli(['ssh', 'web', 'true'], {
    home,
    through: ['sh', '-c', 'ulimit -f 1; exec "$@"', 'sh'],
  });
  expect(stderr).toContain('The host key was not saved');
  expect(fs.readFileSync(`${home}/.ssh/known_hosts`, 'utf8')).toBe(before);
});

test.each([
  ['SFTP', {}],
  ['shell commands', { sftp: false }],
] as const)('keys that are installed at once by %s are all kept', async (_, options) => {
  const sshd = await startSshd(options);
  const file = `${sshd.home}/.ssh/authorized_keys`;
  fs.mkdirSync(`${sshd.home}/.ssh`);
  fs.writeFileSync(file, '');
  const link = await connectionTo(sshd);
  const paths = ['a', 'b', 'c'].map((name) => keygen(`${scratch()}/${name}`));
  const how = { signer: undefined, signal: new AbortController().signal };
  await Promise.all(paths.map(async (path) => installKey(link, await readPublicKeyFile(`${path}.pub`), how)));
  expect(fs.readFileSync(file, 'utf8').trim().split('\n').sort()).toEqual(paths.map(publicLine).sort());
});
