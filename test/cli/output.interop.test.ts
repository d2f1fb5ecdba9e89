/** What the commands do when their output, or a file that they write, cannot take everything. */
import fs from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';
import { keygen, type Sshd, startSshd } from '../support/sshd.ts';

const home = scratch('home');
const BLOCK_BYTES = 512;
let sshd: Sshd;

const inShell = (script: string, args: string[]) => runCli(args, { home, through: ['sh', '-c', script, 'sh'] });

beforeAll(async () => {
  fs.writeFileSync(`${home}/banner`, 'Authorised users only\n');
  sshd = await startSshd({ config: [`Banner ${home}/banner`] });
  sshd.addTo(home, 'web', { lines: ['LogLevel ERROR'] });
  sshd.addTo(home, 'talkative');
  keygen(`${home}/key`);
  fs.mkdirSync(`${home}/site`);
  fs.writeFileSync(`${home}/site/index.html`, 'hello');
  fs.writeFileSync(`${home}/batch`, '@pwd\n');
  fs.writeFileSync(`${home}/hosts.csv`, 'name,host\ndb,db.test\n');
  await runCli(['hosts', 'import', 'hosts.csv'], { home });
});

describe.each([
  '--version',
  'cp --help',
  'hosts export',
  'keys convert key',
  'ssh -G web',
  'ssh web echo hello',
  'sftp -b batch web',
  'run --json --hosts web -- echo hello',
  'sync --dry-run site web:site',
  'serve site --port 0 --authorized-keys key.pub --host-key key',
])('hawser %s', (line) => {
  const args = line.split(' ');

  test('fails when the disk fills within a write', async () => {
    fs.writeFileSync(`${home}/out`, Buffer.alloc(BLOCK_BYTES - 3));
    const { status, stderr } = await inShell('ulimit -f 1; exec "$@" >>out', args);
    expect(status).toBe(1);
    expect(stderr.match(/^hawser: The output.*/gm)).toEqual([
      'hawser: The output is incomplete, because it could not be written: file too large.',
    ]);
  });

  test('ends quietly when its reader has gone', async () => {
    const cli = startCli(args, { home });
    cli.child.stdout?.destroy();
    cli.child.stdin?.end();
    const { status, stderr } = await cli.finished;
    expect(status).toBe(141);
    expect(stderr).not.toMatch(/EPIPE|incomplete|\n\s+at /);
  });
});

test.each([
  ['>/dev/full', 'no space left on device'],
  ['1<key', 'bad file descriptor'],
])('output to %s fails with one line', async (redirection, reason) => {
  expect(await inShell(`exec "$@" ${redirection}`, ['--help'])).toMatchObject({
    status: 1,
    stderr: `hawser: The output is incomplete, because it could not be written: ${reason}.\n`,
  });
});

test('a command that prints nothing succeeds on /dev/full', async () => {
  expect(await inShell('exec "$@" >/dev/full 2>&1', ['cp', 'key', 'web:copy'])).toMatchObject({ status: 0 });
});

test('lost error output fails the command, which still runs to its end', async () => {
  const { status, stdout } = await inShell('exec "$@" 2>/dev/full', ['ssh', 'web', 'echo oops >&2; echo done']);
  expect({ status, stdout }).toEqual({ status: 1, stdout: 'done\n' });
});

test('a sync whose reader has gone leaves no partial file', async () => {
  const source = scratch();
  for (const name of ['a', 'b'])
    fs.writeFileSync(`${source}/${name}`, Buffer.alloc(name === 'a' ? 1_000_000 : 40_000_000));
  const cli = startCli(['sync', source, 'web:piped'], { home });
  cli.child.stdout?.destroy();
  fs.mkdirSync(`${sshd.home}/piped`);
  expect((await cli.finished).status).toBe(141);
  expect(fs.readdirSync(`${sshd.home}/piped`).filter((name) => name.includes('hawser'))).toEqual([]);
});

test.each([
  'keys generate -t rsa -b 2048 -N secret -f new',
  'keys convert -m putty -N long key new',
  'cp web:large new',
])('hawser %s leaves no file when the disk is full', async (line) => {
  fs.writeFileSync(`${sshd.home}/large`, Buffer.alloc(10_000));
  const { status, stderr } = await inShell('ulimit -f 0; exec "$@"', line.split(' '));
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/^hawser: /) });
  expect(fs.readdirSync(home).filter((name) => name.includes('new'))).toEqual([]);
});

test.each(['cp -q key talkative:', 'sftp -q -b batch talkative', 'ssh -q talkative true'])(
  'hawser %s prints no banner',
  async (line) => {
    const [quiet, plain] = await Promise.all(
      [line, line.replace(' -q', '')].map((one) => runCli(one.split(' '), { home })),
    );
    expect([quiet.stderr, plain.stderr]).toEqual(['', 'Authorised users only\n']);
  },
);
