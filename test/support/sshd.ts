/** A real OpenSSH server on loopback, with an account, host keys and a client key of its own. */
import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createAccount, pamEnvironment, runningAsRoot } from './account.ts';
import { findProgram, freePort, startPeer } from './peer.ts';
import { scratch } from './scratch.ts';

/** Makes a key pair with ssh-keygen, and returns the private file's path. */
export function keygen(path: string, { type = 'ed25519', passphrase = '', args = [] as string[] } = {}) {
  const size = type === 'rsa' && !args.includes('-b') ? ['-b', '2048'] : [];
  execFileSync('ssh-keygen', ['-q', '-t', type, '-N', passphrase, '-C', 'test', '-f', path, ...size, ...args]);
  return path;
}

export function publicLine(privateKeyPath: string) {
  return readFileSync(`${privateKeyPath}.pub`, 'utf8').trim();
}

/** From 9.8 on, sshd locks out an address after a few failed logins. Older ones refuse the keyword that stops it. */
function penalises() {
  const { stderr } = spawnSync(findProgram('sshd'), ['-o', 'PerSourcePenalties=no', '-?'], { encoding: 'utf8' });
  return !stderr.includes('Bad configuration option');
}

export interface SshdOptions {
  /** sshd_config lines, which win over the defaults here. */
  config?: string[];
  /** Private host key files. One new Ed25519 key by default. */
  hostKeys?: string[];
  /** The SFTP subsystem's command line, or false for none. */
  sftp?: string | false;
  /** Offer keyboard-interactive, through PAM. */
  pam?: boolean;
  user?: string;
  unprivileged?: boolean;
  port?: number;
  /** The PATH of its sessions. */
  path?: string;
  /** More variables for its sessions. */
  env?: Record<string, string>;
  /** A command that sshd is started by, as its last arguments. */
  within?: string[];
}

export async function startSshd(options: SshdOptions = {}) {
  const folder = scratch('sshd');
  const account = createAccount(folder, options);
  const port = options.port ?? (await freePort());
  const hostKeys = options.hostKeys ?? [keygen(join(folder, 'host_key'))];
  const clientKey = keygen(join(folder, 'client_key'));
  const authorizedKeys = join(folder, 'authorized_keys');
  writeFileSync(authorizedKeys, `${publicLine(clientKey)}\n`);
  const sftp = options.sftp ?? findProgram('sftp-server');
  const config = [
    ...(options.config ?? []),
    `ListenAddress 127.0.0.1:${port}`,
    ...hostKeys.map((key) => `HostKey ${key}`),
    `AuthorizedKeysFile ${authorizedKeys} .ssh/authorized_keys`,
    'PidFile none',
    'StrictModes no',
    'PermitRootLogin yes',
    'MaxStartups 1000',
    ...(penalises() ? ['PerSourcePenalties no'] : []),
    'PrintLastLog no',
    `UsePAM ${options.pam ? 'yes' : 'no'}`,
    `KbdInteractiveAuthentication ${options.pam ? 'yes' : 'no'}`,
    `SetEnv LANG=C.UTF-8 ${Object.entries({
      ...account.env,
      ...options.env,
      ...(options.path && { PATH: options.path }),
    })
      .map((pair) => pair.join('='))
      .join(' ')}`,
    ...(sftp ? [`Subsystem sftp ${sftp}`] : []),
  ];
  writeFileSync(join(folder, 'sshd_config'), `${config.join('\n')}\n`);
  // As root, sshd insists on its privilege separation folder, which only a running service creates.
  if (runningAsRoot) mkdirSync('/run/sshd', { recursive: true });
  const env = { ...account.env, ...(options.pam && pamEnvironment(folder, account, 'sshd')) };
  const [program, ...words] = [
    ...(options.within ?? []),
    findProgram('sshd'),
    '-D',
    '-e',
    '-f',
    join(folder, 'sshd_config'),
  ];
  const peer = await startPeer(program, words, port, { env });

  /** known_hosts lines for this server, reached at `throughPort` (its own, or a relay's). */
  const knownHosts = (throughPort = port) =>
    hostKeys.map((key) => `[127.0.0.1]:${throughPort} ${publicLine(key)}\n`).join('');

  return {
    ...account,
    ...peer,
    folder,
    port,
    hostKeys,
    clientKey,
    knownHosts,
    authorize: (line: string) => appendFileSync(authorizedKeys, `${line}\n`),

    /**
     * Adds this server to `home`'s ssh config under `alias`, logging in by key, and returns the config's path.
     * OpenSSH's own tools ignore $HOME, so give them that path with -F.
     */
    addTo(home: string, alias: string, { trusted = true, through = port, lines = [] as string[] } = {}) {
      const ssh = join(home, '.ssh');
      mkdirSync(ssh, { recursive: true, mode: 0o700 });
      const block = [
        ...lines,
        'HostName 127.0.0.1',
        `Port ${through}`,
        `User ${account.user}`,
        `IdentityFile ${clientKey}`,
        `UserKnownHostsFile ${join(ssh, 'known_hosts')}`,
      ];
      appendFileSync(join(ssh, 'config'), `Host ${alias}\n${block.map((line) => `  ${line}\n`).join('')}`);
      if (trusted) appendFileSync(join(ssh, 'known_hosts'), knownHosts(through));
      return join(ssh, 'config');
    },
  };
}

export type Sshd = Awaited<ReturnType<typeof startSshd>>;
