/** A user's file of any size is read within a small heap, or refused at a stated limit. */
import fs from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { runCli } from '../../support/cli.ts';
import { scratch } from '../../support/scratch.ts';
import { publicLine, type Sshd, startSshd } from '../../support/sshd.ts';

const SIZE = 15_000_000;
const env = { NODE_OPTIONS: '--max-old-space-size=128' };
const filled = (piece: string, size = SIZE) => piece.repeat(size / piece.length);
const numbered = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join('');

function homeWith(contents: string): string {
  const home = scratch('home');
  fs.writeFileSync(`${home}/file`, contents, 'latin1');
  return home;
}

const printConfig = (home: string) => runCli(['ssh', '-G', '-F', 'file', 'web'], { home, env });

test.each([
  [
    '240,000 hosts',
    () => numbered(240_000, (index) => `Host h${index}\n  HostName 10.0.0.1\n  User deploy\n  Port 22\n`),
  ],
  ['blank CRLF lines', () => filled('\r\n')],
  ['a comment that is not UTF-8', () => `# \xe9\n${filled('# a comment\n')}`],
])('an ssh_config with %s is read', async (_, contents) => {
  const { status, stdout } = await printConfig(homeWith(`${contents()}Host web\n  Port 2200\n`));
  expect({ status, stdout }).toEqual({ status: 0, stdout: expect.stringContaining('\nport 2200\n') });
});

test.each([
  ['300,000 host names', () => filled('Host a\n')],
  ['50,000 lines apply', () => filled('SendEnv A\n')],
  ['4,000,000 characters', () => `Host ${filled('a')}`],
])('an ssh_config is refused at %s', async (limit, contents) => {
  expect(await printConfig(homeWith(contents()))).toMatchObject({
    status: 255,
    stderr: expect.stringContaining(limit),
  });
});

test.each([
  ['100,000 blocks', filled('Host x*\n', 80_000), (path: string) => `Include ${path}0\n`.repeat(5000)],
  ['32 MiB', filled('\n'), (path: string) => `Include ${path}*\n`],
])('files that are included many times over are refused at %s', async (limit, part, includes) => {
  const folder = homeWith(part);
  for (let index = 0; index < 40; index++) fs.linkSync(`${folder}/file`, `${folder}/part${index}`);
  expect((await printConfig(homeWith(includes(`${folder}/part`)))).stderr).toContain(limit);
});

test.each([
  ['CSV with blank lines', () => `name,host\n${filled('\n')}db,db.test\n`, 'Imported 1 host'],
  ['CSV with short rows', () => `host\n${filled('a\n')}`, '1,100,000 lines'],
  ['CSV in Latin-1', () => `name,host\n${filled('caf\xe9 one,db.test\n')}`, '20,000 hosts'],
  ['CSV with one row', () => `name,host\n${filled(',')}`, '4,000,000 characters'],
  ['an inventory with blank lines', () => `[web]\ndb.test\n${filled('\n')}`, 'Imported 1 host'],
  ['WinSCP.ini', () => filled('[Sessions\\site]\nHostName=db.test\n'), '20,000 hosts'],
  ['XML', () => `<FileZilla3>${filled('<a/>')}</FileZilla3>`, '800,000 tags'],
  ['JSON', () => `{"bookmarks":[${filled('{},')}{}]}`, '400,000 objects'],
  ['YAML', () => `profiles:\n${filled('- a\n', 4_000_000)}`, '100,000 lines'],
])('a large import of %s is read or refused', async (_, contents, outcome) => {
  const { stdout, stderr } = await runCli(['hosts', 'import', 'file'], { home: homeWith(contents()), env });
  expect(stdout + stderr).toContain(outcome);
});

let sshd: Sshd;
beforeAll(async () => {
  sshd = await startSshd();
});

function logIn(home: string, ...options: string[]) {
  sshd.addTo(home, 'web');
  return runCli(['ssh', ...options.flatMap((option) => ['-o', option]), 'web', 'true'], { home, env });
}

test.each([
  ['60 MB of blank lines', () => filled('\n', 4 * SIZE)],
  ['300,000 other hosts', () => filled(`other.test ${publicLine(sshd.clientKey)}\n`, 2 * SIZE)],
])('a host is found in known_hosts after %s', async (_, contents) => {
  const home = homeWith(contents() + sshd.knownHosts());
  expect(await logIn(home, `UserKnownHostsFile=${home}/file`)).toMatchObject({ status: 0, stderr: '' });
});

test('a key is found revoked after 30 MB of blank lines', async () => {
  const home = homeWith(filled('\n', 2 * SIZE) + publicLine(sshd.hostKeys[0]));
  expect((await logIn(home, `RevokedHostKeys=${home}/file`)).stderr).toContain('is revoked');
});
