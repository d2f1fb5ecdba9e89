/** `hawser sftp` beside OpenSSH's: the same input, in the same folders, must give the same output, status and files. */
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.ts';
import { findProgram } from '../support/peer.ts';
import { startRelay } from '../support/relay.ts';
import { scratch } from '../support/scratch.ts';
import { type Sshd, startSshd } from '../support/sshd.ts';

const BIG = randomBytes(700_000);
const OLD = 1_500_000_000;
const base = scratch('sftp');
const [local, remote] = [join(base, 'local'), join(base, 'remote')];
const direct = ['-D', `${findProgram('sftp-server')} -d ${remote}`];

function layOut() {
  for (const side of [local, remote]) {
    fs.rmSync(side, { recursive: true, force: true });
    const files = {
      'a.txt': `a of ${side}`,
      'b.txt': 'bb',
      'two words': 'spaced',
      'star*': 'a star',
      'é.log': 'accents',
      '.hidden': '',
      'tree/top': 'top',
      'tree/sub/leaf': 'the leaf',
      big: BIG,
      part: BIG.subarray(0, 300_000),
    };
    fs.mkdirSync(join(side, 'tree/sub'), { recursive: true });
    fs.mkdirSync(join(side, 'empty'));
    for (const [name, data] of Object.entries(files)) fs.writeFileSync(join(side, name), data);
    fs.chmodSync(join(side, 'b.txt'), 0o750);
    fs.symlinkSync('tree', join(side, 'to-tree'));
    fs.symlinkSync('../a.txt', join(side, 'tree/link'));
    fs.symlinkSync('nowhere', join(side, 'dangling'));
    execFileSync('mkfifo', [join(side, 'fifo')]);
    const paths = [...pathsIn(side).sort(), side, base];
    for (const [index, path] of paths.entries()) fs.lutimesSync(path, OLD, OLD + ((index * 7) % 23) * 86_400);
  }
}

const pathsIn = (folder: string) =>
  fs.readdirSync(folder).flatMap((name) => {
    const path = join(folder, name);
    return fs.lstatSync(path).isDirectory() ? [path, ...pathsIn(path)] : [path];
  });

function snapshot() {
  return pathsIn(base)
    .sort()
    .map((path) => {
      const stats = fs.lstatSync(path);
      const digest = stats.isFile() ? createHash('sha256').update(fs.readFileSync(path)).digest('hex').slice(0, 8) : '';
      const time = stats.isFile() && stats.mtimeMs < 1.6e12 ? stats.mtimeMs : '';
      const target = stats.isSymbolicLink() ? fs.readlinkSync(path) : '';
      return [path.slice(base.length), stats.mode.toString(8), stats.nlink, stats.gid, digest, time, target].join(' ');
    });
}

/** Folders are copied side by side, so lines about them may come in any order. */
const settled = (text: string) =>
  text
    .replaceAll('\r\n', '\n')
    .replace(/(^(Retrieving|Entering) .*\n)+/gm, (run) => `${run.trim().split('\n').sort().join('\n')}\n`);

async function both(args: string[], input: string, { blur = (text: string) => text, home = scratch('home') } = {}) {
  const seen = ({ status, stdout, stderr }) => ({
    status,
    stdout: blur(settled(stdout)).split('\n'),
    // sftp says this only if its ssh happens to exit before it does.
    stderr: settled(stderr.replace(/\r?Connection closed\. {2}\n/, '')).split('\n'),
    files: snapshot(),
  });
  layOut();
  const env = { PATH: process.env.PATH, LANG: 'C.UTF-8' };
  const theirs = seen(spawnSync(findProgram('sftp'), args, { cwd: local, env, input, encoding: 'utf8' }));
  layOut();
  const ours = seen(await runCli(['sftp', ...args], { cwd: local, home, input }));
  expect(ours).toEqual(theirs);
  return ours;
}

const script = (lines: string) => `${lines.replace(/^ +/gm, '').trim()}\n`;
const batch = (lines: string, flags: string[] = []) => both(['-b', '-', '-N', ...flags, ...direct], script(lines));

describe('as OpenSSH’s sftp', () => {
  test('lists', async () => {
    const views = ['', '-1', '-l', '-la', '-lh', '-1t', '-1tr', '-1r', '-a', '-l1', '-1f'];
    const paths = [
      'tree',
      'tree/',
      '.',
      'to-tree',
      'a.txt',
      '*.txt',
      't*',
      't[r]*/*',
      '[a-b]*',
      '[!a-s]*',
      '{b,a}.txt',
    ];
    const more = [
      '?.t??',
      '"star*"',
      'tw?\\ words',
      `${remote}/tree`,
      'tree/../empty',
      'dangling',
      '[[:lower:]]ig',
      't*/',
    ];
    const lines = [...views, '-1S b*', '-l *', ...[...paths, ...more].flatMap((path) => [path, `-l ${path}`])];
    const { status } = await batch(`${lines.map((line) => `ls ${line}`).join('\n')}\ndir\ncd tree\nls\nls ..\nls sub`);
    expect(status).toBe(0);
  });

  test('downloads', async () => {
    const { status } = await batch(`
      get a.txt
      get b.txt copy
      get -p big empty
      get *.txt empty/
      get "two words" 'my copy'
      get star\\* star2
      get -r tree whole
      get -Rp tree empty
      get -f tree/link
      reget big part
      reget big part
      get -a big fresh
      lcd empty
      cd tree
      mget t*
      get -r sub/. here
      get ../é.log`);
    expect(status).toBe(0);
  });

  test('uploads', async () => {
    const { status } = await batch(`
      put a.txt
      put b.txt copy
      put -P big empty
      mput *.txt empty/
      put two\\ words "it's \\"new\\""
      put "star*" star2
      put -r tree whole
      put -rp tree empty
      put -f tree/link
      reput big part
      cd empty
      lcd tree
      put t*
      put ../é.log`);
    expect(status).toBe(0);
  });

  test('changes files', async () => {
    const { status } = await batch(`
      mkdir new
      rename a.txt new/moved
      rename b.txt big
      ln big hard
      ln -s big soft
      symlink ../big new/up
      cp part copy
      copy part "two words"
      chmod 600 *.log
      chmod 4755 copy
      chgrp ${process.getgid()} part
      chown -h ${process.getuid()} dangling
      rm to-tree
      rm tree/[lt]*
      rm "star*"
      rmdir empty
      lumask 077
      lmkdir private
      get copy private
      cd new
      pwd
      cd
      chdir tree/sub/..
      pwd
      lchdir tree
      lpwd`);
    expect(status).toBe(0);
  });

  test('reads prefixes, comments, case and the local shell', async () => {
    const { status } = await batch(`
      # a comment

      @pwd
      -@rm missing
      @-  PWD # trailing
      \tversion
      progress
      progress
      !echo "from the shell"; exit 3
      lls -1 tree
      bye
      mkdir never`);
    expect(status).toBe(0);
  });

  test('prints the same message for each failure', async () => {
    const failing = script(`
      nonsense
      ls -z
      ls missing
      ls "unterminated
      cd missing
      cd missing/deeper
      cd a.txt
      lcd missing
      lmkdir tree
      get
      get missing
      get *.none
      get tree
      get fifo
      get *.txt a.txt
      put missing
      put tree
      put *.txt a.txt
      reput big big
      mkdir
      mkdir tree
      rmdir tree
      rm tree
      rm missing
      rm [bt]*
      rename a.txt
      rename missing x
      rename -l a.txt part
      ln a.txt part
      symlink a.txt part
      cp tree x
      cp missing x
      chmod
      chmod 9 a.txt
      chmod 644
      chmod 644 missing
      chown root a.txt
      chgrp 0 missing
      lumask x`);
    const { status, stderr } = await batch(failing.replace(/^(?=.)/gm, '-'));
    expect([status, stderr.length > 40]).toEqual([0, true]);
  });

  test('stops a batch at a failure, but not piped commands', async () => {
    const lines = 'mkdir first\nget missing\nmkdir second\n';
    expect((await both(['-b', '-', ...direct], lines)).status).toBe(1);
    expect((await both(direct, lines)).status).toBe(0);
    expect((await both(['-q', ...direct], 'rm a.txt\nput a.txt')).status).toBe(0);
  });

  test('takes transfer flags on the command line', async () => {
    const flags = ['-r', '-p', '-f', '-B', '4096', '-R', '3', '-l', '800000'];
    expect((await batch('get tree down\nput big up', flags)).status).toBe(0);
  });

  test('shows free space', async () => {
    // Other tests are writing to the same disk, so only the layout and each total can be compared.
    const blur = (text: string) => text.replace(/(?<=^ *[\d.]+[A-Z]{0,2}) .*%$/gm, (rest) => '#'.repeat(rest.length));
    expect((await both(['-b', '-', ...direct], 'df\ndf -h\ndf -i tree\n', { blur })).stdout).toHaveLength(10);
  });

  test('shows the server’s own long lines where it cannot name owners', async () => {
    const server = `${direct[1]} -P users-groups-by-id,hardlink,statvfs`;
    expect((await both(['-b', '-', '-D', server], 'ls -l tree\nls -l a*\n-ln a.txt x\ndf\n')).status).toBe(1);
  });
});

describe('through sshd', () => {
  let sshd: Sshd;
  const home = scratch('home');
  let login: string[];

  beforeAll(async () => {
    sshd = await startSshd({ sftp: direct[1], config: [`Subsystem other ${direct[1]}/tree`] });
    login = ['-F', sshd.addTo(home, 'server')];
  });

  test('starts in a folder, or fetches a file, as sftp does', async () => {
    const run = (args: string[], input = '') => both([...login, ...args], input, { home });
    expect((await run(['-C', '-P', String(sshd.port), 'server:tree'], 'pwd\n')).stdout[2]).toContain('/remote/tree');
    expect((await run(['sftp://server/big', 'fetched'])).status).toBe(0);
    expect((await run(['server:missing'])).status).toBe(1);
    expect((await run(['-s', 'other', 'server'], 'pwd\n')).stdout[1]).toContain('/remote/tree');
    expect((await run(['-s', direct[1], 'server'], 'pwd\n')).status).toBe(0);
  });

  test('fails with 255 where it cannot start, and with 1 for bad flags', async () => {
    const attempts = [
      ['-s', 'absent', 'server'],
      ['-b', 'no-such-file', 'server'],
      ['-B', '0', 'server'],
      ['-X', 'Buffer=1k', 'server'],
      [],
    ];
    const results = await Promise.all(attempts.map((args) => runCli(['sftp', ...login, ...args], { home })));
    expect(results.map(({ status, stderr }) => [status, stderr])).toEqual([
      [255, expect.stringContaining('refused to start the absent subsystem')],
      [255, expect.stringContaining('no-such-file could not be opened')],
      [1, expect.stringContaining('not a value for -B')],
      [1, expect.stringContaining('not a value for -X')],
      [1, expect.stringContaining('Name one host')],
    ]);
  });

  test('resumes a transfer and the rest of the batch after a lost connection', async () => {
    layOut();
    const relay = await startRelay(sshd.port);
    sshd.addTo(home, 'relayed', { through: relay.port });
    relay.after(400_000, relay.cut);
    const input = 'cd empty\nput big\nrename big done\n';
    const { status } = await runCli(['sftp', ...login, '-b', '-', 'relayed'], { home, cwd: local, input });
    expect([status, relay.connections(), fs.readdirSync(join(remote, 'empty'))]).toEqual([0, 2, ['done']]);
    expect(fs.readFileSync(join(remote, 'empty/done')).equals(BIG)).toBe(true);
    await relay.stop();
  });

  test('completes, recalls and interrupts at the prompt', async () => {
    layOut();
    const cli = startCli(['sftp', ...login, '-l', '800', 'server'], { home, cwd: local, pty: true });
    const steps = [
      ['', 'sftp> '],
      ['lmk\t', 'dir '],
      ['made\r', 'sftp> '],
      ['get tw\t', 'o\\ words '],
      ['mad\t', 'e/'],
      ['\r', 'Fetching'],
      ['', 'sftp> '],
      ['cd "to-\t', 'tree/'],
      ['"\rpwd\r', '/remote/tree'],
      ['', 'sftp> '],
      ['\x1b[A\r', '/remote/tree'],
      ['', 'sftp> '],
      ['rm top\x03', '^C'],
      ['!echo $((6 * 7))x; read answer; echo "got-$answer"\r', '42x'],
      ['yes\r', 'got-yes'],
      ['', 'sftp> '],
      ['get ../big slow\r', '%'],
      ['\x03', 'Interrupt'],
      ['', 'sftp> '],
    ];
    for (const [keys, shown] of steps) {
      cli.type(keys);
      await cli.waitFor(shown);
    }
    cli.type('\x04');
    expect(await cli.finished).toMatchObject({ status: 0, terminalRestored: true });
    expect(fs.readFileSync(join(local, 'made/two words'), 'utf8')).toBe('spaced');
    expect([fs.existsSync(join(remote, 'tree/top')), fs.existsSync(join(local, 'slow'))]).toEqual([true, false]);

    const input = 'cd tree\nreget ../big slow\n';
    expect((await runCli(['sftp', ...login, '-b', '-', 'server'], { home, cwd: local, input })).status).toBe(0);
    expect(fs.readFileSync(join(local, 'slow')).equals(BIG)).toBe(true);
    expect(fs.readdirSync(local).filter((name) => name.includes('slow'))).toEqual(['slow']);
  });
});

test('reads a batch file saved on Windows', async () => {
  layOut();
  const file = join(scratch(), 'batch');
  fs.writeFileSync(file, Buffer.from('\ufeffmkdir é\r\n@cd é\r\n@pwd', 'utf16le'));
  const { status, stdout } = await runCli(['sftp', '-b', file, ...direct]);
  expect([status, stdout]).toEqual([0, `sftp> mkdir é\nRemote working directory: ${remote}/é\n`]);
});

test('shows owners by number for ls -n', async () => {
  layOut();
  const { stdout } = await runCli(['sftp', '-b', '-', ...direct], { input: '@ls -n b.txt\n' });
  expect(stdout.split(/ +/).slice(0, 5)).toEqual([
    '-rwxr-x---',
    '?',
    `${process.getuid()}`,
    `${process.getgid()}`,
    '2',
  ]);
});

test('has help for every command that OpenSSH’s has help for', async () => {
  const names = (text: string) => text.match(/^[a-z!?]\S*/gm);
  const theirs = execFileSync(findProgram('sftp'), ['-b', '-', ...direct], { input: '@help\n', encoding: 'utf8' });
  const ours = await runCli(['sftp', '-b', '-', ...direct], { input: '@help\n' });
  expect(names(ours.stdout)).toEqual(names(theirs));
});
