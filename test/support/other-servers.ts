/** SSH servers other than OpenSSH. Each takes the key at `clientKey`, and `addTo` works as it does for `startSshd`. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createAccount, findLibrary } from './account.ts';
import { findProgram, freePort, startPeer } from './peer.ts';
import { scratch } from './scratch.ts';
import { keygen, publicLine } from './sshd.ts';

function prepare(label: string) {
  const folder = scratch(label);
  const account = createAccount(folder);
  const clientKey = keygen(join(folder, 'client_key'));
  const authorizedKeys = join(account.home, '.ssh', 'authorized_keys');
  mkdirSync(dirname(authorizedKeys), { mode: 0o700 });
  writeFileSync(authorizedKeys, `${publicLine(clientKey)}\n`, { mode: 0o600 });
  const ready = (port: number, hostKeyLine: string) => ({
    ...account,
    folder,
    port,
    clientKey,
    authorize: (line: string) => appendFileSync(authorizedKeys, `${line}\n`),
    addTo(home: string, alias: string, { lines = [] as string[] } = {}) {
      const ssh = join(home, '.ssh');
      mkdirSync(ssh, { recursive: true, mode: 0o700 });
      const block = [
        ...lines,
        'HostName 127.0.0.1',
        `Port ${port}`,
        `User ${account.user}`,
        `IdentityFile ${clientKey}`,
      ];
      appendFileSync(join(ssh, 'config'), `Host ${alias}\n${block.map((line) => `  ${line}\n`).join('')}`);
      appendFileSync(join(ssh, 'known_hosts'), `[127.0.0.1]:${port} ${hostKeyLine}\n`);
    },
  });
  return { folder, account, authorizedKeys, ready };
}

const keyLineIn = (text: string) => /^(ssh-|ecdsa-)\S+ \S+/m.exec(text)?.[0] ?? '';

export async function startDropbear(program = findProgram('dropbear')) {
  const { folder, account, ready } = prepare('dropbear');
  const hostKey = join(folder, 'host_key');
  const made = execFileSync(findProgram('dropbearkey'), ['-t', 'ed25519', '-f', hostKey], {
    encoding: 'utf8',
    stdio: 'pipe',
  });
  const port = await freePort();
  const args = ['-F', '-E', '-m', '-p', `127.0.0.1:${port}`, '-r', hostKey, '-P', join(folder, 'pid')];
  return { ...ready(port, keyLineIn(made)), ...(await startPeer(program, args, port, { env: account.env })) };
}

/** Dropbear finds sftp-server by a path that is compiled in, so this runs a copy in which that path leads nowhere. */
export function startDropbearWithoutSftp() {
  const binary = readFileSync(findProgram('dropbear'), 'latin1');
  const program = join(scratch('dropbear'), 'dropbear');
  writeFileSync(program, binary.replaceAll('/sftp-server\0', '/sftp-absent\0'), { encoding: 'latin1', mode: 0o755 });
  return startDropbear(program);
}

/** ProFTPD's mod_sftp, which has no shell. `lines` are added to its configuration. */
export async function startProftpd(lines: string[] = []) {
  const { folder, account, ready } = prepare('proftpd');
  const hostKey = keygen(join(folder, 'host_key'), { type: 'ecdsa', args: ['-m', 'PEM'] });
  const exported = execFileSync('ssh-keygen', ['-e', '-f', join(folder, 'client_key.pub')], { encoding: 'utf8' });
  writeFileSync(join(folder, 'keys'), exported.replace(/^Comment:.*\n/m, ''));
  writeFileSync(join(folder, 'users'), `${account.user}:x:${account.uid}:${account.gid}::${account.home}:/bin/sh\n`, {
    mode: 0o600,
  });
  const port = await freePort();
  const config = `LoadModule mod_sftp.c
    User ${account.user}
    Group ${account.user}
    DefaultAddress 127.0.0.1
    SocketBindTight on
    Port ${port}
    UseIPv6 off
    UseReverseDNS off
    PidFile ${folder}/pid
    ScoreboardFile off
    DelayTable none
    ControlsEngine off
    CapabilitiesEngine off
    WtmpLog off
    AuthOrder mod_auth_file.c
    AuthUserFile ${folder}/users
    RootLogin on
    RequireValidShell off
    AllowOverwrite on
    SFTPEngine on
    SFTPHostKey ${hostKey}
    SFTPAuthorizedUserKeys file:${folder}/keys
    ${lines.join('\n')}\n`;
  writeFileSync(join(folder, 'config'), config);
  const args = ['-n', '-S', '127.0.0.1', '-c', join(folder, 'config')];
  return {
    ...ready(port, publicLine(hostKey)),
    ...(await startPeer(findProgram('proftpd'), args, port, { env: account.env })),
  };
}

/** `rclone serve sftp`, whose root is the account's home. */
export async function startRclone() {
  const { folder, account, authorizedKeys, ready } = prepare('rclone');
  const hostKey = keygen(join(folder, 'host_key'));
  const port = await freePort();
  const flags = { addr: `127.0.0.1:${port}`, key: hostKey, 'authorized-keys': authorizedKeys, 'dir-cache-time': '0s' };
  const args = ['serve', 'sftp', account.home, ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`)];
  const peer = await startPeer(findProgram('rclone'), args, port, { env: { HOME: folder } });
  return { ...ready(port, publicLine(hostKey)), ...peer };
}

/** TinySSH refuses a home below any folder that others may write, such as /tmp, so it is shown `folder` as the root. */
function rootedAt(folder: string, account: ReturnType<typeof createAccount>) {
  const passwd = account.env.NSS_WRAPPER_PASSWD;
  writeFileSync(passwd, readFileSync(passwd, 'utf8').replace(account.home, '/home'));
  return {
    ...account.env,
    LD_PRELOAD: `${account.env.LD_PRELOAD}:${findLibrary('fakechroot/libfakechroot.so')}`,
    FAKECHROOT_BASE: folder,
    FAKECHROOT_EXCLUDE_PATH: ['/bin', '/dev', '/usr', folder].join(':'),
  };
}

export async function startTinyssh() {
  const { folder, account, ready } = prepare('tinyssh');
  const env = rootedAt(folder, account);
  const keys = join(folder, 'keys');
  execFileSync(findProgram('tinysshd-makekey'), ['-q', keys]);
  const printed = execFileSync(findProgram('tinysshd-printkey'), [keys], { encoding: 'utf8' });
  let log = '';
  // It serves one connection on its standard input and output, as under inetd.
  const server = createServer((socket) => {
    const child = spawn(findProgram('tinysshd'), ['-v', keys], { env, cwd: account.home });
    child.stderr.on('data', (chunk) => (log += chunk));
    socket.on('error', () => child.kill()).pipe(child.stdin.on('error', () => {}));
    child.stdout.pipe(socket);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return { ...ready((server.address() as { port: number }).port, keyLineIn(printed)), log: () => log };
}

/** `settings` reach the script as JSON; see the script for what they mean. */
export async function startPythonServer(
  library: 'asyncssh' | 'paramiko' | 'appliance',
  settings: Record<string, unknown> = {},
) {
  const { folder, account, authorizedKeys, ready } = prepare(library);
  const hostKey = keygen(join(folder, 'host_key'));
  const port = await freePort();
  const script = fileURLToPath(new URL(`${library}-server.py`, import.meta.url));
  const all = JSON.stringify({ port, hostKey, authorizedKeys, password: account.password, ...settings });
  const peer = await startPeer('/usr/bin/python3', ['-I', '-W', 'ignore', script, all], port, { cwd: account.home });
  return { ...ready(port, publicLine(hostKey)), ...peer };
}

/** A switch or router that runs commands in its home folder. `events` gives what it has been asked so far. */
export async function startAppliance(settings: Record<string, unknown> = {}) {
  const log = join(scratch('appliance'), 'log');
  writeFileSync(log, '');
  const server = await startPythonServer('appliance', { log, ...settings });
  return { ...server, events: () => readFileSync(log, 'utf8').split('\n').filter(Boolean) };
}
