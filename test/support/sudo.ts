/**
 * An sshd whose account may use sudo. As root that is the real sudo, in a mount namespace of the server's own in which
 * the account files, sudoers and sudo's state are scratch ones: nothing outside it changes, and it ends with the server.
 * Without root, a stand-in talks as sudo does.
 */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { shellQuote } from '../../core/system/shell-quote.ts';
import { runningAsRoot } from './account.ts';
import { findProgram } from './peer.ts';
import { scratch } from './scratch.ts';
import { startSshd } from './sshd.ts';

export const OTHER_USER = { name: 'shop', uid: 65_000 };
const LOGIN = 'deploy';

interface Rules {
  password?: string;
  needsPassword?: boolean;
  allowed?: boolean;
  requiretty?: boolean;
  installed?: boolean;
}

const hashOf = (password: string) =>
  execFileSync('openssl', ['passwd', '-6', '-stdin'], { input: password, encoding: 'utf8' }).trim();

/**
 * The command that runs sshd in its own mount namespace. Later writes to these files must be in place, or the bind
 * mounts would not show them.
 */
function namespace(folder: string) {
  const [passwd, group, pam] = ['passwd', 'group', 'pam'].map((name) => join(folder, name));
  const users = [`root:x:0:0`, `${LOGIN}:x:65534:65534`, `${OTHER_USER.name}:x:${OTHER_USER.uid}:${OTHER_USER.uid}`];
  fs.writeFileSync(passwd, users.map((user) => `${user}::/:/bin/sh\n`).join(''));
  fs.writeFileSync(group, users.map((user) => `${user.replace(/\d+$/, '')}\n`).join(''));
  const steps = [
    `auth optional pam_exec.so seteuid quiet expose_authtok /bin/sh -c [echo tried >>${folder}/attempts]`,
    'auth required pam_unix.so nodelay',
    'account required pam_permit.so',
    'session required pam_permit.so',
  ];
  fs.writeFileSync(pam, `${steps.join('\n')}\n`);
  // So that sudo finds this computer's name without asking a name server.
  fs.writeFileSync(join(folder, 'hosts'), `127.0.0.1 localhost ${execFileSync('hostname')}`);
  fs.writeFileSync(join(folder, 'shadow'), '', { mode: 0o600 });
  fs.writeFileSync(join(folder, 'sudoers'), '', { mode: 0o440 });
  const script = [
    ...['passwd', 'group', 'shadow', 'sudoers', 'hosts'].map((name) => `mount --bind ${folder}/${name} /etc/${name}`),
    `mount --bind ${pam} /etc/pam.d/sudo`,
    'mount -t tmpfs -o mode=755 none /run',
    'mkdir /run/sshd',
    'exec "$@"',
  ];
  // The server, and with it the namespace, must end even if the tests are killed.
  const tied = [findProgram('setpriv'), '--pdeathsig', 'KILL'];
  return [...tied, findProgram('unshare'), '--mount', '--propagation', 'private', 'sh', '-ec', script.join('\n'), 'sh'];
}

function sudoers(folder: string, { needsPassword, allowed, requiretty }: Rules) {
  const defaults = `!lecture, !syslog, !fqdn, !mail_no_user, !use_pty, logfile=${folder}/sudo.log, loglinelen=0`;
  const rule = `${LOGIN} ALL=(ALL) ${needsPassword ? '' : 'NOPASSWD: '}${findProgram('sftp-server')}, ${folder}/*`;
  return `Defaults ${defaults}${requiretty ? ', requiretty' : ''}\nroot ALL=(ALL) ALL\n${allowed ? `${rule}\n` : ''}`;
}

/** A container's root may lack the right to mount. */
const canMount = () => {
  try {
    execFileSync(findProgram('unshare'), ['--mount', 'true'], { stdio: 'ignore' });
    return true;
  } catch {
    return false;
  }
};

export async function startSudoHost() {
  const real = runningAsRoot && canMount();
  const folder = scratch('sudo');
  const bin = join(folder, 'bin');
  fs.mkdirSync(bin);
  // This folder is the account's whole PATH, so that a test can remove sudo from it.
  for (const name of ['sh', 'env', 'awk', 'chmod']) fs.symlinkSync(findProgram(name), join(bin, name));
  const standIn = join(folder, 'stand-in');
  const source = fs.readFileSync(new URL('sudo-stand-in.py', import.meta.url), 'utf8');
  fs.writeFileSync(standIn, `#!/usr/bin/python3\n${source}`, { mode: 0o755 });
  const sshd = await startSshd({ unprivileged: true, path: bin, within: real ? namespace(folder) : [] });
  const read = (name: string) => fs.readFileSync(join(folder, name), 'utf8');
  const unlockWith = (command: string) => fs.appendFileSync(join(folder, 'unlock'), `${command}\n`);
  const records = ['attempts', 'sudo.log'];

  function setRules(given: Rules = {}) {
    const rules = { password: sshd.password, needsPassword: true, allowed: true, requiretty: false, ...given };
    fs.rmSync(join(bin, 'sudo'), { force: true });
    if (given.installed !== false) fs.symlinkSync(real ? findProgram('sudo') : standIn, join(bin, 'sudo'));
    for (const name of [...records, 'unlock']) {
      fs.writeFileSync(join(folder, name), '');
      fs.chmodSync(join(folder, name), 0o666);
    }
    if (!real) return fs.writeFileSync(join(folder, 'rules.json'), JSON.stringify({ ...rules, login: LOGIN }));
    fs.writeFileSync(join(folder, 'shadow'), `${LOGIN}:${hashOf(rules.password)}:19000:0:99999:7:::\n`);
    fs.writeFileSync(join(folder, 'sudoers'), sudoers(folder, rules));
  }
  setRules();

  return {
    ...sshd,
    real,
    setRules,
    /** The folder in which sudoers allows any program. */
    programs: folder,
    /** How many passwords sudo has been given since the rules were set. */
    attempts: () => read('attempts').split('tried').length - 1,
    /** The user of each command that sudo has run since. */
    ranAs: () => [...read('sudo.log').matchAll(/deploy : (?:PWD=\S+ ; )?USER=(\S+)/g)].map(([, user]) => user),
    /** A new file, in a new folder, that the account may read and only root may replace. */
    guardedFile(name: string, text: string) {
      const path = join(scratch('etc'), name);
      fs.writeFileSync(path, text, { mode: 0o644 });
      if (real) return path;
      const both = [dirname(path), path];
      if (runningAsRoot) for (const one of both) fs.chownSync(one, sshd.uid, sshd.gid);
      execFileSync('chmod', ['a-w', ...both]);
      unlockWith(`chmod u+w ${both.map(shellQuote).join(' ')}`);
      return path;
    },
    /** As `guardedFile`, in a folder that only root may list. */
    hiddenFile(name: string) {
      const folder = dirname(this.guardedFile(name, ''));
      fs.chmodSync(folder, real ? 0o711 : 0o111);
      if (!real) unlockWith(`chmod u+r ${shellQuote(folder)}`);
      return join(folder, name);
    },
  };
}
