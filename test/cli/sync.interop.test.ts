import { appendFileSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { runCli, startCli } from '../support/cli.ts';
import { startRelay } from '../support/relay.ts';
import { scratch } from '../support/scratch.ts';
import { type Sshd, startSshd } from '../support/sshd.ts';
import { age } from '../support/syncs.ts';
import { makeTree, noise, readTree } from '../support/transfers.ts';

let sshd: Sshd;
beforeAll(async () => {
  sshd = await startSshd();
});

async function user() {
  const [home, relay] = [scratch('home'), await startRelay(sshd.port)];
  sshd.addTo(home, 'web', { through: relay.port });
  return { home, relay, sync: (...args: string[]) => runCli(['sync', ...args], { home }) };
}

test('a dry run lists what a run then does, up and down, and a second run does nothing', async () => {
  const { sync, home } = await user();
  const from = makeTree({ 'css/site.css': 'new', same: 's', 'x.log': 'x', 'line\nbreak': 'l', link: '-> same' });
  const to = makeTree({ 'css/site.css': 'older', same: 's', 'old/file': 'o' });
  const args = ['--delete', '--exclude', '*.log', from, `web:${to}/`];
  const before = readTree(to);
  const dry = await sync('--dry-run', ...args);
  const lines = dry.stdout.trimEnd().split('\n');
  expect(lines).toEqual([
    'replace css/site.css',
    expect.stringMatching(/^create line.+break$/),
    'create link',
    'delete old/',
    'delete old/file',
  ]);
  expect([dry.status, dry.stderr, readTree(to), readdirSync(home)]).toEqual([0, '', before, ['.ssh']]);

  const real = await sync(...args);
  expect([real.status, real.stderr, real.stdout.trimEnd().split('\n').sort()]).toEqual([0, '', lines.sort()]);
  rmSync(join(from, 'x.log'));
  expect(readTree(to)).toEqual(readTree(from));
  expect(await sync(...args)).toMatchObject({ status: 0, stdout: '', stderr: '' });
  expect(await sync(`web:${to}`, 'copy')).toMatchObject({ status: 0, stderr: '' });
  expect(readTree(join(home, 'copy'))).toEqual(readTree(from));
});

test('--checksum has the server hash many files with one shell, rather than fetching them', async () => {
  const { sync, relay } = await user();
  const files = Object.fromEntries(Array.from({ length: 250 }, (_, index) => [`f${index}`, noise(8000, index)]));
  Object.assign(files, { "it's\\ a\nname": noise(8000), '-n': noise(8000) });
  const [from, to] = [makeTree(files), makeTree({ ...files, f200: noise(8000, 1), f7: noise(8000, 1) })];
  for (const root of [from, to]) age(root, Object.keys(files));
  const { status, stdout } = await sync('--checksum', '--dry-run', from, `web:${to}`);
  expect([status, stdout]).toEqual([0, 'replace f200\nreplace f7\n']);
  expect(relay.passed.down).toBeLessThan(200_000);
});

test.each([
  [['only'], 'one source folder and one target'],
  [['', 'to'], 'may not be empty'],
  [['--watch', 'web:a', 'b'], 'on this computer'],
  [['--watch', '--dry-run', 'a', 'b'], 'dry run'],
  [['--delete', 'missing', 'to'], 'missing'],
  [['--watch', 'missing', 'to'], 'missing'],
  [['to/file', 'other'], 'not a folder'],
  [['to', 'no/such/place'], 'no/such'],
])('%j is refused, and changes nothing', async (args, words) => {
  const cwd = makeTree({ 'to/file': 'kept' });
  const { status, stdout, stderr } = await runCli(['sync', ...args], { cwd });
  expect([status, stdout, stderr, readTree(cwd)]).toEqual([
    1,
    '',
    expect.stringContaining(words),
    { 'to/file': 'kept' },
  ]);
});

test('a killed sync leaves the old file, and the next sends only the rest', async () => {
  const { sync, home, relay } = await user();
  const [from, to] = [makeTree({ big: noise(40_000_000) }), makeTree({ big: 'old' })];
  const cli = startCli(['sync', from, `web:${to}`], { home });
  // So late that a checkpoint has been passed, however much is still on its way.
  relay.after(38_000_000, () => cli.child.kill('SIGKILL'));
  await cli.finished;
  expect(readFileSync(join(to, 'big'), 'utf8')).toBe('old');
  const sent = relay.passed.up;
  expect(await sync('--delete', from, `web:${to}`)).toMatchObject({ status: 0, stdout: 'replace big\n', stderr: '' });
  expect([readTree(to), relay.passed.up - sent < 35_000_000]).toEqual([readTree(from), true]);
});

describe('after a kill, a run from another folder with other spellings', () => {
  async function killed() {
    const { home, relay } = await user();
    const [from, to] = [makeTree({ keep: 'k', 'sub/big': noise(40_000_000) }), makeTree()];
    const cli = startCli(['sync', from, `web:${to}`], { home });
    relay.after(38_000_000, () => cli.child.kill('SIGKILL'));
    await cli.finished;
    const cwd = makeTree({ link: `-> ${to}` });
    const again = () => runCli(['sync', '--delete', relative(cwd, from), `web:${cwd}/link/`], { home, cwd });
    return { from, to, relay, again };
  }

  test('resumes the partial file', async () => {
    const { from, to, relay, again } = await killed();
    const sent = relay.passed.up;
    expect(await again()).toMatchObject({ status: 0, stderr: '' });
    expect([readTree(to), relay.passed.up - sent < 35_000_000]).toEqual([readTree(from), true]);
  });

  test('deletes the partial file’s folder if the source has lost it', async () => {
    const { from, to, again } = await killed();
    rmSync(join(from, 'sub'), { recursive: true });
    expect([(await again()).status, readTree(to)]).toEqual([0, { keep: 'k' }]);
  });
});

test('--delete removes a folder with another transfer’s partial file, and says why it keeps one with an old file', async () => {
  const aside = 'two/.a.0123456789-1.hawser-old';
  const [from, to] = [makeTree({ keep: 'k' }), makeTree({ 'one/.b.0123456789-0.hawser-part': 'half', [aside]: 'a' })];
  const { status, stderr } = await runCli(['sync', '--delete', from, to]);
  expect([status, stderr, readTree(to)]).toEqual([1, expect.stringContaining(aside), { keep: 'k', [aside]: 'a' }]);
});

test('the summary on a terminal counts the failures', async () => {
  const [from, to] = [makeTree({ a: 'a', x: 'file' }), makeTree({ 'x/inside': 'i' })];
  const { status, stdout } = await runCli(['sync', from, to], { pty: true });
  expect([status, stdout]).toEqual([1, expect.stringContaining('1 created (1 B), 1 failed.')]);
});

test('--watch sends saves of every kind, and catches up after a lost connection', async () => {
  const { home, relay } = await user();
  const [from, to] = [makeTree({ page: 'one', 'src/deep/a': 'a', 'tmp/x': 'x' }), makeTree()];
  const at = (name: string) => join(from, name);
  const cli = startCli(['sync', '--watch', '--delete', '--exclude', 'tmp/', from, `web:${to}`], { home });
  onTestFinished(() => void cli.child.kill('SIGKILL'));
  const caughtUp = () => {
    const wanted = Object.entries(readTree(from)).filter(([name]) => !name.startsWith('tmp'));
    return expect.poll(() => readTree(to)).toEqual(Object.fromEntries(wanted));
  };
  await expect.poll(cli.stderr).toContain('Watching');
  await caughtUp();
  // Of one size, and well within one second of each other.
  for (const text of ['two', 'six', 'ten']) {
    writeFileSync(at('.page.new'), text);
    renameSync(at('.page.new'), at('page'));
    await caughtUp();
  }
  renameSync(at('src'), at('lib'));
  makeTree({ 'src/new/b': 'b', 'tmp/y': 'y' }, from);
  await caughtUp();
  appendFileSync(at('lib/deep/a'), ' more');
  writeFileSync(at('src/new/b'), 'c');
  await caughtUp();

  relay.refuse();
  relay.cut();
  await expect.poll(cli.stderr).toContain('Reconnecting');
  makeTree({ page: 'offline', 'offline/file': 'o' }, from);
  rmSync(at('lib'), { recursive: true });
  relay.resume();
  await caughtUp();

  // As a build does with its output folder.
  const before = readTree(to);
  renameSync(from, join(makeTree(), 'gone'));
  await expect.poll(cli.stderr).toContain('Nothing was changed');
  expect(readTree(to)).toEqual(before);
  mkdirSync(from);
  makeTree({ built: 'b' }, from);
  await caughtUp();
  cli.child.kill('SIGINT');
  expect((await cli.finished).status).toBe(130);
});
