import { execFileSync } from 'node:child_process';
import { readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.ts';
import { findProgram } from '../support/peer.ts';
import { startRelay } from '../support/relay.ts';
import { scratch } from '../support/scratch.ts';
import { type Sshd, startSshd } from '../support/sshd.ts';
import { asRead, makeTree, noise, readTree } from '../support/transfers.ts';

const MB = 1_000_000;
const TREE = {
  a: 'a',
  'in/b.txt': 'b',
  'in/c.txt': noise(400_000),
  'in/.hidden': 'h',
  'with space/[x]': 'x',
  empty: '/',
};
const fine = { status: 0, stdout: '', stderr: '' };

let sshd: Sshd;
let relay: Awaited<ReturnType<typeof startRelay>>;
let home: string;
let config: string;

beforeAll(async () => {
  sshd = await startSshd();
  relay = await startRelay(sshd.port);
  home = scratch('home');
  config = sshd.addTo(home, 'web');
  sshd.addTo(home, 'far', { through: relay.port });
  makeTree(TREE, join(makeTree({ tree: '/' }, sshd.home), 'tree'));
  return () => relay.stop();
});

const cp = (args: string[], cwd?: string) => runCli(['cp', ...args], { home, cwd });
const journals = () => readdirSync(join(home, '.config/hawser/transfers'));

describe('operands', () => {
  test.each([
    ['a folder into a folder', ['-r', 'web:tree/', 'there']],
    ['a folder under a new name', ['-r', 'web:~/tree', 'new']],
    ['a folder’s contents', ['-r', 'web:tree/in/.', 'there']],
    ['wildcards and several sources', ['web:tree/in/*.t?t', 'web:tree/with space/\\[x]', 'local', 'there']],
    ['a URL', ['scp://web/tree/a', 'renamed']],
  ])('%s, as scp does', async (_, args) => {
    const [ours, theirs] = [0, 1].map(() => makeTree({ there: '/', local: 'local' }));
    execFileSync('scp', ['-F', config, ...args], { cwd: theirs });
    expect(await cp(args, ours)).toMatchObject(fine);
    expect(readTree(ours)).toEqual(readTree(theirs));
  });

  test('up with -P, -p and --verify, and on from host to host with -L', async () => {
    const [from, first, second] = [makeTree({ ...TREE, link: '-> a' }), makeTree(), makeTree()];
    utimesSync(join(from, 'a'), 1e9, 1e9);
    const direct = ['-P', String(sshd.port), '-i', sshd.clientKey];
    expect(await cp(['-rp', '--verify', ...direct, `${from}/.`, `${sshd.user}@[127.0.0.1]:${first}`])).toMatchObject(
      fine,
    );
    expect([readTree(first), statSync(join(first, 'a')).mtimeMs]).toEqual([readTree(from), 1e12]);
    expect(await cp(['-rL', `web:${first}/*`, `far:${second}`])).toMatchObject(fine);
    expect(readTree(second)).toEqual(asRead({ ...TREE, link: 'a' }));
  });

  test('each failure is a line and the status is 1, but the rest arrives', async () => {
    const to = makeTree();
    const { status, stderr } = await cp(['web:missing', 'web:tree', 'web:tree/a', 'web:no*match', to]);
    expect([status, readTree(to)]).toEqual([1, { a: 'a' }]);
    expect(stderr.trim().split('\n').sort()).toEqual([
      `hawser: ${sshd.home}/missing does not exist.`,
      `hawser: ${sshd.home}/no*match does not exist.`,
      `hawser: ${sshd.home}/tree is a folder; -r copies folders.`,
    ]);
  });

  test.each([
    [['a'], /at least one source and a target/],
    [['-l', 'fast', 'a', 'b'], /not a speed/],
    [['a', 'b', 'b'], /b is not a folder\. Nothing was copied/],
    [['a', 'nowhere/'], /nowhere does not exist/],
    [['a', './a'], /the same file/],
  ])('%j is refused', async (args, message) => {
    const cwd = makeTree({ a: 'a', b: 'b' });
    expect(await cp(args, cwd)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
    expect(readTree(cwd)).toEqual({ a: 'a', b: 'b' });
  });

  test('progress shows on a terminal, and Ctrl+C leaves the old file and no temporary file', async () => {
    const [from, to] = [makeTree({ file: noise(8 * MB) }), makeTree({ file: 'old' })];
    const cli = startCli(['cp', '-l', '2000', join(from, 'file'), `web:${to}`], { home, pty: true });
    await cli.waitFor('of 8.0 MB');
    cli.type('\x03');
    expect([(await cli.finished).status, readTree(to), journals()]).toEqual([130, { file: 'old' }, []]);
  });

  test.each([
    ['only a shell', []],
    [
      'only SCP',
      ['ForceCommand case "$SSH_ORIGINAL_COMMAND" in "scp "*) eval "$SSH_ORIGINAL_COMMAND";; *) exit 1;; esac'],
    ],
  ])('a server with %s takes a tree, and gives it back', async (name, lines) => {
    const alias = name.replaceAll(' ', '-');
    (await startSshd({ sftp: false, config: lines })).addTo(home, alias);
    const [from, to, back] = [makeTree({ a: 'a', 'in/big': noise(400_000) }), makeTree({ a: 'old' }), makeTree()];
    expect(await cp(['-r', `${from}/.`, `${alias}:${to}`])).toMatchObject(fine);
    expect(await cp(['-r', `${alias}:${to}/.`, back])).toMatchObject(fine);
    expect([readTree(to), readTree(back)]).toEqual([readTree(from), readTree(from)]);
  });
});

describe.each(['up', 'down'])('failures on the way %s', (direction) => {
  const NEW = {
    big: noise(40 * MB),
    ...Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`${n % 3}/${n}`, noise(20_000, n)])),
  };
  const WHOLE = asRead(NEW);
  const passed = () => relay.passed.up + relay.passed.down;
  const point = async (seed: number) =>
    (await fc.sample(fc.noBias(fc.integer({ min: 10_000, max: 30 * MB })), { seed, numRuns: 1 }))[0];
  let from: string;
  beforeAll(() => {
    from = makeTree(NEW);
  });
  const command = (to: string) => ['cp', '-r', ...(direction === 'up' ? [from, `far:${to}`] : [`far:${from}`, to])];

  test('SIGKILL shows no partial file, and the same command resumes into the same place', async () => {
    const to = join(makeTree(), 'copy');
    // So late that a checkpoint has been passed, however much is still on its way.
    for (const point of [700_000, 39 * MB]) {
      const cli = startCli(command(to), { home });
      relay.after(point, () => cli.child.kill('SIGKILL'));
      expect((await cli.finished).signal).toBe('SIGKILL');
      const visible = Object.entries(readTree(to)).filter(([name, what]) => !name.endsWith('-part') && what !== '/');
      expect(WHOLE).toMatchObject(Object.fromEntries(visible));
    }
    const before = passed();
    expect(await runCli(command(to), { home })).toMatchObject(fine);
    expect([readTree(to), journals()]).toEqual([WHOLE, []]);
    expect(passed() - before).toBeLessThan(30 * MB);
  });

  test('a dropped or corrupted connection is recovered from', async () => {
    const to = join(makeTree(), 'copy');
    const garble = (chunk: Buffer, way: string) => {
      if (way !== direction || chunk.length < 1000) return chunk;
      relay.tamper(undefined);
      chunk[500] ^= 1;
      return chunk;
    };
    relay.after(await point(1), () => {
      relay.cut();
      relay.after(5 * MB, () => relay.tamper(garble));
    });
    const { status, stderr } = await runCli(command(to), { home });
    expect([status, readTree(to)], stderr).toEqual([0, WHOLE]);
    expect(stderr.match(/Reconnecting/g)).toHaveLength(2);
  });

  test('a disk that fills leaves the old file', async () => {
    const to = makeTree({ big: 'old' });
    // A limit on file size stands in for a full disk, which only root could arrange.
    const limited = join(scratch(), 'limited');
    const script = `trap '' XFSZ; ulimit -f ${Math.ceil((await point(2)) / 1024) + 100}; exec "$@"`;
    writeFileSync(limited, `#!/bin/bash\n${script}\n`, { mode: 0o755 });
    let args = [`web:${from}/big`, to];
    if (direction === 'up') {
      (await startSshd({ sftp: `${limited} ${findProgram('sftp-server')}` })).addTo(home, 'full');
      args = [`${from}/big`, `full:${to}`];
    }
    const { status, stderr } = await runCli(['cp', ...args], { home, through: direction === 'down' ? [limited] : [] });
    expect([status, readTree(to)]).toEqual([1, { big: 'old' }]);
    expect(stderr).toMatch(/Could not write to .*\/big: .*The old file is untouched\.( To replace it in place.*)?\n$/);
  });
});
