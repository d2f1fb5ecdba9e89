import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe } from 'vitest';
import { openRemoteFiles } from '../../../core/files/remote-files.ts';
import { fileSystemSuite } from '../../support/file-system-suite.ts';
import { connectionTo } from '../../support/login.ts';
import { startDropbearWithoutSftp, startProftpd, startPythonServer, startRclone } from '../../support/other-servers.ts';
import { findProgram } from '../../support/peer.ts';
import { scratch } from '../../support/scratch.ts';
import { startSshd } from '../../support/sshd.ts';

const filesOf = async (server) => ({ files: await (await connectionTo(await server)).openFiles() });

/** A server on a system whose every tool is BusyBox. */
async function busybox(server, { without = '' } = {}) {
  const tools = scratch('busybox');
  const program = findProgram('busybox');
  const applets = execFileSync(program, ['--list'], { encoding: 'utf8' }).trim().split('\n');
  for (const applet of applets) if (applet !== without) symlinkSync(program, join(tools, applet));
  const connection = await connectionTo(await server);
  const confined = (program) => ({ ...program, command: `PATH=${tools}; ${program.command}` });
  const opener = {
    openSession: (request) => connection.openSession({ ...request, program: confined(request.program) }),
  };
  await connection.connect();
  return { files: await openRemoteFiles(opener, connection.state.hops[0]) };
}

describe('OpenSSH', () => {
  fileSystemSuite(() => filesOf(startSshd()));
});

describe('ProFTPD', () => {
  fileSystemSuite(() => filesOf(startProftpd()), ['renaming links', 'checksum', 'copy']);
});

describe('gesftpserver', () => {
  fileSystemSuite(() => filesOf(startSshd({ sftp: findProgram('gesftpserver') })), ['copy']);
});

describe('AsyncSSH', () => {
  fileSystemSuite(() => filesOf(startPythonServer('asyncssh')), ['copy', 'checksum']);
});

describe('rclone', () => {
  fileSystemSuite(async () => {
    const server = await startRclone();
    return { ...(await filesOf(server)), root: server.home };
  }, ['links', 'modes', 'line breaks', 'random access', 'checksum', 'space', 'hard links', 'copy']);
});

describe('OpenSSH without SFTP, on BusyBox', () => {
  fileSystemSuite(() => busybox(startSshd({ sftp: false })), ['random access']);
});

describe('Dropbear without SFTP', () => {
  fileSystemSuite(() => filesOf(startDropbearWithoutSftp()), ['random access']);
});

describe('Dropbear without SFTP, on a BusyBox without stat', () => {
  fileSystemSuite(() => busybox(startDropbearWithoutSftp(), { without: 'stat' }), ['random access']);
});
