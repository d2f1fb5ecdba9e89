/** Accounts on which SFTP, or the shell beside it, is not what it seems. */
import { execFileSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { listAll } from '../../../core/files/walk-tree.ts';
import { runCli } from '../../support/cli.ts';
import { codeOf, readWhole, writeWhole } from '../../support/file-system-suite.ts';
import { connectionTo, failureOf } from '../../support/login.ts';
import { startDropbearWithoutSftp } from '../../support/other-servers.ts';
import { findProgram } from '../../support/peer.ts';
import { scratch } from '../../support/scratch.ts';
import { type Sshd, startSshd } from '../../support/sshd.ts';

const DATA = randomBytes(1_500_000);
const SFTP_SERVER = findProgram('sftp-server');
const gate = `${scratch()}/gate`;
let sshd: Sshd;
let folder: string;

/** Sets the account's forced command. It gets the client's as $asked, which for the subsystem is "sftp". */
const force = (script: string) => fs.writeFileSync(gate, `asked=$SSH_ORIGINAL_COMMAND\n${script}\n`);
const sftpThen = (script: string) => force(`case $asked in sftp*) exec ${SFTP_SERVER};; esac\n${script}`);
const shellOnly = (script = '') => force(`case $asked in sftp*) exit 127;; esac\n${script}\neval "$asked"`);
const SCP_ONLY = 'case $asked in scp\\ *) eval "$asked";; *) echo "Only SCP here" >&2; exit 1;; esac';
const openFiles = async () => (await connectionTo(sshd)).openFiles();

beforeAll(async () => {
  sshd = await startSshd({ sftp: 'sftp', config: [`ForceCommand sh ${gate}`, 'MaxSessions 3'] });
});
beforeEach(() => {
  folder = scratch();
  fs.writeFileSync(`${folder}/data`, DATA);
});

async function copyUpAndDown(server, target: string) {
  const home = scratch('home');
  server.addTo(home, 'server');
  fs.mkdirSync(`${folder}/sub dir/empty`, { recursive: true });
  for (const name of ["it's", '$x', '-n', 'a', 'b'])
    fs.writeFileSync(`${folder}/sub dir/${name}`, name === 'a' ? '' : name);
  const back = `${scratch()}/back`;
  const up = await runCli(['cp', '-r', folder, `server:${target}`], { home });
  fs.writeFileSync(`${folder}/data`, DATA.subarray(5));
  const again = await runCli(['cp', `${folder}/data`, `server:${target}`], { home });
  const down = await runCli(['cp', '-r', `server:${target}`, back], { home });
  expect([up, again, down]).toMatchObject([{ status: 0 }, { status: 0, stderr: '' }, { status: 0, stderr: '' }]);
  for (const copy of [`${server.home}/${target}`, back]) execFileSync('diff', ['-r', folder, copy]);
}

describe('a start-up file that prints text', () => {
  test('is skipped before SFTP, and before shell commands', async () => {
    force(`echo Welcome; exec ${SFTP_SERVER}`);
    expect((await (await openFiles()).stat(`${folder}/data`)).size).toBe(DATA.length);
    shellOnly('printf Welcome');
    expect((await readWhole(await openFiles(), `${folder}/data`)).equals(DATA)).toBe(true);
  });

  test('is shown if nothing else comes', async () => {
    force('echo "This account is closed."');
    expect((await failureOf(openFiles())).message).toMatch(/SFTP, shell commands or SCP.*This account is closed/s);
  });
});

describe('a checksum by command', () => {
  const digest = (data: Buffer) => createHash('sha256').update(data).digest('hex');

  test('covers the start of a file if asked', async () => {
    sftpThen('eval "$asked"');
    expect(await (await openFiles()).checksum(`${folder}/data`, undefined, 1000)).toBe(digest(DATA.subarray(0, 1000)));
  });

  test('is tried once on an account with a forced command, which is sent nothing', async () => {
    sftpThen(`echo ran >>${folder}/log; cat >>${folder}/log`);
    const files = await openFiles();
    expect([await files.checksum(`${folder}/data`), await files.checksum(`${folder}/data`)]).toEqual([
      undefined,
      undefined,
    ]);
    expect(fs.readFileSync(`${folder}/log`, 'utf8')).toBe('ran\n');
  });

  test('is not trusted from a shell that sees another root', async () => {
    fs.writeFileSync(`${folder}/ls`, '#!/bin/sh\necho volume1\n', { mode: 0o755 });
    sftpThen(`PATH=${folder}:$PATH; eval "$asked"`);
    expect(await (await openFiles()).checksum(`${folder}/data`)).toBeUndefined();
  });
});

describe('with a shell and no SFTP', () => {
  test('a tree goes up to Dropbear and down again', async () => {
    await copyUpAndDown(await startDropbearWithoutSftp(), 'tree');
  });

  test('files wait for a channel where the server allows few', async () => {
    shellOnly();
    await copyUpAndDown(sshd, 'few-channels');
  });

  test('a write that fails is reported by the close at the latest', async () => {
    fs.writeFileSync(`${folder}/cat`, '#!/bin/sh\necho "cat: write error: No space left on device" >&2; exit 1\n', {
      mode: 0o755,
    });
    shellOnly(`PATH=${folder}:$PATH`);
    const files = await openFiles();
    for (const data of ['x', DATA])
      expect(await codeOf(writeWhole(files, `${folder}/data`, data, 'overwrite'))).toBe('disk-full');
  });

  test('a name that cannot be described is listed, and fails a copy of its folder', async () => {
    const tools = scratch();
    const stat = `for name; do shift; case $name in */nas) bad=1;; *) set -- "$@" "$name";; esac; done
      ${findProgram('stat')} "$@"; [ -z "$bad" ] || { echo "stat: Transport endpoint is not connected" >&2; exit 1; }`;
    fs.writeFileSync(`${tools}/stat`, `#!/bin/sh\n${stat}\n`, { mode: 0o755 });
    fs.mkdirSync(`${folder}/nas`);
    shellOnly(`PATH=${tools}:$PATH`);
    const listed = await listAll(await openFiles(), folder);
    expect(listed.map(({ name, kind }) => [name, kind])).toEqual([
      ['data', 'file'],
      ['nas', undefined],
    ]);
    const home = scratch('home');
    sshd.addTo(home, 'server');
    const { status, stderr } = await runCli(['cp', '-r', `server:${folder}`, 'copy'], { home });
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining('not connected') });
  });

  test('a read that is cut short does not pass for the end of the file', async () => {
    fs.writeFileSync(`${folder}/cat`, '#!/bin/sh\nhead -c 100; echo "cat: Input/output error" >&2; exit 1\n', {
      mode: 0o755,
    });
    shellOnly(`PATH=${folder}:$PATH`);
    expect((await failureOf(readWhole(await openFiles(), `${folder}/data`))).message).toContain('Input/output error');
  });
});

describe('with nothing but SCP', () => {
  test('a tree goes up and down again', async () => {
    force(SCP_ONLY);
    await copyUpAndDown(sshd, 'by-scp');
  });

  test('a listing leaves nothing out, and what cannot be done is said', async () => {
    force(SCP_ONLY);
    execFileSync('mkfifo', [`${folder}/fifo`]);
    const files = await openFiles();
    const listed = (await listAll(files, folder)).map(({ name, kind, size }) => [name, kind, size]).sort();
    expect(listed).toEqual([
      ['data', 'file', DATA.length],
      ['fifo', 'other', undefined],
    ]);
    const attempts = [
      files.stat(`${folder}/missing`),
      writeWhole(files, `${folder}/data`, ''),
      files.removeFile(folder),
    ];
    expect(await Promise.all(attempts.map(codeOf))).toEqual(['not-found', 'already-exists', 'unsupported']);
  });

  test('a file that cannot be read fails a copy of its folder', async () => {
    const server = await startSshd({ sftp: 'sftp', unprivileged: true, config: [`ForceCommand sh ${gate}`] });
    force(SCP_ONLY);
    fs.writeFileSync(`${folder}/secret`, 'x', { mode: 0 });
    const home = scratch('home');
    server.addTo(home, 'server');
    const { status, stderr } = await runCli(['cp', '-r', `server:${folder}`, 'copy'], { home });
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/may not .*secret/) });
  });

  test('the name that the server gives a file is not used', async () => {
    force(`case $asked in *-f*) printf 'C0644 4 ../planted\\nevil\\0'; cat >/dev/null;; *) ${SCP_ONLY};; esac`);
    const home = scratch('home');
    sshd.addTo(home, 'server');
    fs.mkdirSync(`${folder}/into`);
    await runCli(['cp', 'server:wanted', `${folder}/into`], { home });
    expect([fs.readdirSync(folder), fs.readdirSync(`${folder}/into`)]).toEqual([['data', 'into'], ['wanted']]);
  });
});
