/** `hawser cp`, `sftp` and `sync` with servers, targets and limits that scp(1) and sftp(1) cope with. */
import { execFileSync, spawn } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { beforeAll, describe, expect, test } from 'vitest';
import { discardTransfer } from '../../core/transfer/transfer.ts';
import { Throttle } from '../../core/transfer/write/throttle.ts';
import { runningAsRoot } from '../support/account.ts';
import { runCli, startCli } from '../support/cli.ts';
import { oddSftpServer } from '../support/odd-sftp-server.ts';
import { startProftpd } from '../support/other-servers.ts';
import { startLongLink } from '../support/relay.ts';
import { scratch } from '../support/scratch.ts';
import type { Filter } from '../support/sftp-pipe.ts';
import { type Sshd, startSshd } from '../support/sshd.ts';
import { asRead, copy, makeTree, newJournal, noise, readTree, server } from '../support/transfers.ts';

const BIG = noise(150_000);
const manyFiles = (count: number, bytes: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`${index % 8}/${index}`, noise(bytes, index)]));
const partials = (folder: string) => Object.keys(readTree(folder)).filter((name) => name.includes('.hawser-'));

function homeFor(peer, options = {}) {
  const home = scratch('home');
  peer.addTo(home, 'host', options);
  return home;
}

let sshd: Sshd;
beforeAll(async () => {
  sshd = await startSshd();
});

describe('ProFTPD', () => {
  test('takes a large file when it hides uploads until they are closed', async () => {
    const [home, to] = [homeFor(await startProftpd(['HiddenStores on'])), makeTree({ old: 'old' })];
    const from = makeTree({ fresh: BIG, old: noise(400_000, 2), small: 'small' });
    const { status, stderr } = await runCli(['cp', '-r', `${from}/.`, `host:${to}`], { home });
    expect([status, stderr, readTree(to)]).toEqual([0, '', readTree(from)]);
  });

  test('that denies renaming and deleting is left with one empty file, only the first time', async () => {
    const home = homeFor(await startProftpd(['<Limit RNFR RNTO DELE>', 'DenyAll', '</Limit>']));
    const [from, first, second] = [makeTree({ ...manyFiles(20, 100), big: BIG }), makeTree(), makeTree({ big: 'old' })];
    const { status, stderr } = await runCli(['cp', '-r', `${from}/.`, `host:${first}`], { home });
    const [leftover, ...more] = partials(first);
    expect([status, more, readTree(first)]).toEqual([0, [], { ...readTree(from), [leftover]: '' }]);
    expect(stderr).toContain(leftover);
    const again = await runCli(['cp', '-r', `${from}/.`, `host:${second}`], { home });
    expect([again.status, again.stderr, readTree(second)]).toEqual([0, '', readTree(from)]);
  });
});

describe('a drop folder that collects each file as it is closed', () => {
  async function dropFolder() {
    const [inbox, collected] = [makeTree(), makeTree()];
    const home = homeFor(await startSshd({ sftp: oddSftpServer('dropFolder', inbox, { movesTo: collected }) }));
    const send = (tree, ...flags: string[]) =>
      runCli(['cp', ...flags, '-r', `${makeTree(tree)}/.`, `host:${inbox}`], { home });
    return { home, inbox, collected, send };
  }
  const ORDERS = Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`order-${index}.csv`, `order ${index}`]));

  test('gets every file under its own name with HawserCautious yes', async () => {
    const { collected, send } = await dropFolder();
    const { status } = await send(ORDERS, '-o', 'HawserCautious=yes');
    expect([status, readTree(collected)]).toEqual([0, ORDERS]);
  });

  test('otherwise collects one temporary file, which fails without a resend, and the host is remembered', async () => {
    const { home, inbox, collected, send } = await dropFolder();
    const { status, stderr } = await send(ORDERS);
    const [wrong, ...more] = partials(collected);
    expect([status, more, Object.values(readTree(collected)).sort()]).toEqual([1, [], Object.values(ORDERS).sort()]);
    expect(stderr).toContain(wrong);
    expect((await send({ later: BIG })).status).toBe(0);
    const input = `put ${join(makeTree({ last: 'last' }), 'last')} ${inbox}/\n`;
    expect((await runCli(['sftp', '-b', '-', 'host'], { home, input })).status).toBe(0);
    expect([partials(collected), readTree(collected)]).toMatchObject([[wrong], asRead({ later: BIG, last: 'last' })]);
  });

  test('is probed again with HawserCautious no', async () => {
    const { collected, send } = await dropFolder();
    await send({ first: '1' });
    expect([(await send({ second: '2' }, '-o', 'HawserCautious=no')).status, partials(collected).length]).toEqual([
      1, 2,
    ]);
  });
});

test('a server that hangs up on an extension that it did not announce is not asked for it again', async () => {
  const [home, to] = [homeFor(await startSshd({ sftp: oddSftpServer('hangsUpOnExtensions') })), makeTree()];
  const { status, stderr } = await runCli(['cp', join(makeTree({ file: BIG }), 'file'), `host:${to}`], { home });
  expect([status, stderr, readTree(to)]).toEqual([0, '', asRead({ file: BIG })]);
});

test('short writes are repaired on a high-latency network, where an upload uses several channels', async () => {
  const odd = await startSshd({ sftp: oddSftpServer('truncatedWrites', 200_000) });
  const home = homeFor(odd, { through: await startLongLink(odd.port, { roundTripMs: 40 }) });
  const [from, to] = [makeTree({ file: noise(70_000_000) }), makeTree()];
  expect((await runCli(['cp', join(from, 'file'), `host:${to}`], { home })).status).toBe(0);
  expect(readTree(to)).toEqual(readTree(from));
});

test.each(['cp', 'sync'])(
  'where old and new do not both fit, %s offers to replace in place, and can',
  async (command) => {
    const [from, to] = [makeTree({ file: noise(7_000_001) }), makeTree({ file: noise(7_000_000, 2) })];
    const before = readTree(to);
    const home = homeFor(await startSshd({ sftp: oddSftpServer('smallDisk', to, 10_000_000) }));
    const operands = [command === 'cp' ? join(from, 'file') : from, `host:${to}`];
    const refused = await runCli([command, ...operands], { home });
    expect([refused.status, readTree(to)]).toEqual([1, before]);
    expect(refused.stderr).toMatch(/disk is full.*recovery copy kept on this computer, add --inplace/);
    expect([(await runCli([command, '--inplace', ...operands], { home })).status, readTree(to)]).toEqual([
      0,
      readTree(from),
    ]);
  },
);

describe('a read-only file', () => {
  test.each([
    ['cp', (from, to) => ({ args: ['cp', from, `host:${to}`] })],
    ['put', (from, to) => ({ args: ['sftp', '-b', '-', 'host'], input: `put ${from} ${to}\n` })],
  ])('is not replaced by %s', async (_, call) => {
    const account = await startSshd({ unprivileged: true });
    const [from, to] = [makeTree({ file: 'new' }), makeTree({ file: 'old' })];
    if (runningAsRoot) chownSync(join(to, 'file'), account.uid, account.gid);
    chmodSync(join(to, 'file'), 0o444);
    const { args, input } = call(join(from, 'file'), join(to, 'file'));
    const { status, stderr } = await runCli(args, { home: homeFor(account), input });
    expect([status, stderr, readTree(to)]).toEqual([1, expect.stringContaining('is read-only'), { file: 'old' }]);
  });
});

describe('a target that is not a file', () => {
  const source = (contents = BIG) => join(makeTree({ file: contents }), 'file');

  test('the null device takes a download and an upload', async () => {
    const home = homeFor(sshd);
    for (const operands of [
      [`host:${source()}`, '/dev/null'],
      [source(), 'host:/dev/null'],
    ]) {
      expect(await runCli(['cp', ...operands], { home })).toMatchObject({ status: 0, stderr: '' });
    }
    expect(statSync('/dev/null').isCharacterDevice()).toBe(true);
  });

  test.each([[Buffer.from('small')], [noise(3_000_000)]])('standard output gets the bytes (%#)', async (contents) => {
    const { status, bytes } = await runCli(['cp', `host:${source(contents)}`, '/dev/stdout'], { home: homeFor(sshd) });
    expect([status, bytes.equals(contents)]).toEqual([0, true]);
  });

  test('standard output that appends to a file keeps what the file held', async () => {
    const log = join(makeTree({ log: 'before\n' }), 'log');
    const through = ['sh', '-c', `exec "$@" >>${log}`, 'sh'];
    const input = `get ${source(Buffer.from('fetched\n'))} /dev/stdout\n`;
    expect((await runCli(['sftp', '-b', '-', 'host'], { home: homeFor(sshd), through, input })).status).toBe(0);
    expect(readFileSync(log, 'utf8')).toMatch(/^before\n.*fetched\n$/s);
  });

  test('a FIFO gets the bytes, and stays a FIFO', async () => {
    const fifo = join(makeTree(), 'fifo');
    execFileSync('mkfifo', [fifo]);
    const copying = runCli(['cp', `host:${source()}`, fifo], { home: homeFor(sshd) });
    const read = await buffer(spawn('cat', [fifo]).stdout);
    expect([(await copying).status, read.equals(BIG), statSync(fifo).isFIFO()]).toEqual([0, true, true]);
  });

  test('a device that is full fails the copy', async () => {
    const { status, stderr } = await runCli(['cp', `host:${source()}`, '/dev/full'], { home: homeFor(sshd) });
    expect([status, stderr]).toEqual([1, expect.stringContaining('disk is full')]);
  });
});

test.each([
  ['up', (from, to) => [from, `host:${to}`]],
  ['down', (from, to) => [`host:${from}`, to]],
])('under a hard limit of 64 open files, every file goes %s', async (_, operands) => {
  const [from, to] = [makeTree(manyFiles(400, 40_000)), makeTree({ '0/0': 'old' })];
  const through = ['sh', '-c', 'ulimit -n 64; exec "$@"', 'sh'];
  const { status, stderr } = await runCli(['cp', '-r', ...operands(`${from}/.`, to)], { home: homeFor(sshd), through });
  expect([status, stderr, readTree(to)]).toEqual([0, '', readTree(from)]);
});

describe('cancelling', () => {
  test.each([
    ['write', 'target', 30_000],
    ['write', 'target', 40_000],
    ['read', 'source', 30_000],
    ['read', 'source', 40_000],
  ])('has little to %s first, on a slow link to the %s with files of %i bytes', async (request, end, size) => {
    const [to, journal, stop, link] = [makeTree(), newJournal(), new AbortController(), new Throttle(250_000)];
    const isData = ({ name, length }) => name === request && length > 1;
    let [seen, queue] = [0, Promise.resolve()];
    // Requests pass in order, as on one connection.
    const slow: Filter = (each, next) => {
      queue = queue.then(() => (isData(each) ? link.take(each.length) : undefined));
      if (isData(each)) void queue.then(() => ++seen === 6 && stop.abort());
      return queue.then(next);
    };
    const host = server({ filters: [slow] });
    await copy(makeTree(manyFiles(400, size)), to, { [end]: host, journal, signal: stop.signal });
    await discardTransfer(server(), journal, new AbortController().signal);
    expect(host.bytes(request)).toBeLessThan(750_000);
    expect(partials(to)).toEqual([]);
  });

  test('with Ctrl+C leaves no partial file when the data folder cannot be written', async () => {
    const [to, blocked] = [makeTree(), join(scratch(), 'file')];
    writeFileSync(blocked, '');
    const args = ['cp', '-l', '2000', join(makeTree({ file: noise(20_000_000) }), 'file'), `host:${to}`];
    const cli = startCli(args, { home: homeFor(sshd), env: { HAWSER_HOME: join(blocked, 'data') } });
    await expect.poll(() => readdirSync(to).some((name) => statSync(join(to, name)).size > 60_000)).toBe(true);
    cli.child.kill('SIGINT');
    expect([(await cli.finished).status, readTree(to)]).toEqual([130, {}]);
  });

  test.each([false, true])('names a partial file whose folder has been renamed (made again: %s)', async (madeAgain) => {
    const [root, journal, stop] = [makeTree({ site: '/' }), newJournal(), new AbortController()];
    const pause: Filter = ({ name, offset }, next) => {
      if (name === 'write' && offset > 500_000) stop.abort();
      return next();
    };
    const from = join(makeTree({ file: noise(20_000_000) }), 'file');
    await copy(from, join(root, 'site/file'), { target: server({ filters: [pause] }), journal, signal: stop.signal });
    renameSync(join(root, 'site'), join(root, 'moved'));
    if (madeAgain) makeTree({ site: '/' }, root);
    const notes = await discardTransfer(server(), journal, new AbortController().signal);
    const [name] = readdirSync(join(root, 'moved'));
    expect(notes).toMatchObject([{ kind: 'warning', message: expect.stringContaining(name) }]);
    expect(existsSync(join(root, 'site'))).toBe(madeAgain);
  });
});

test('two syncs into one new folder both succeed, and say nothing of letter case', { tags: 'release' }, async () => {
  const [home, from, to] = [homeFor(sshd), makeTree(manyFiles(1200, 300)), join(makeTree(), 'new')];
  const both = await Promise.all([1, 2].map(() => runCli(['sync', from, `host:${to}`], { home })));
  expect(both.map(({ status, stderr }) => [status, stderr])).toEqual([
    [0, ''],
    [0, ''],
  ]);
  expect(readTree(to)).toEqual(readTree(from));
});

test.each([
  ['the same contents is no failure', 'ours', []],
  ['other contents is reported as such', 'theirs', [expect.stringContaining('has changed since the comparison')]],
])('a file that another sync has just made with %s', async (_, contents, messages) => {
  const [from, to] = [
    makeTree({ 'a/file': 'ours', 'b/file': 'ours' }),
    makeTree({ 'a/file': 'ours', 'b/file': contents }),
  ];
  const known = { source: { kind: 'file', size: 4 } };
  const items = ['a/file', 'b/file'].map((name) => ({ from: join(from, name), to: join(to, name), known }));
  const { notes } = await copy('', '', { target: server(), items });
  expect([notes.map(({ message }) => message), readTree(to)['b/file']]).toEqual([messages, contents]);
});
