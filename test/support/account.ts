/**
 * An account that exists only for one test server. nss_wrapper and pam_wrapper make the server read users and
 * passwords from scratch files, so password logins are real, with or without root, and no real account is touched.
 */
import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const runningAsRoot = process.getuid?.() === 0;
const NOBODY = 65534;

export function findLibrary(name: string) {
  const folders = ['/usr/lib64', '/usr/lib', ...readdirSync('/usr/lib').map((entry) => join('/usr/lib', entry))];
  const path = folders.map((folder) => join(folder, name)).find(existsSync);
  if (!path) throw new Error(`${name} is not installed; "npm test" installs or names what the tests need`);
  return path;
}

/** `unprivileged` matters only when the tests run as root: the account is then `nobody`, so file permissions apply. */
export function createAccount(folder: string, { user = 'deploy', unprivileged = false } = {}) {
  const password = 'correct horse';
  const [uid, gid] = runningAsRoot && unprivileged ? [NOBODY, NOBODY] : [process.getuid?.(), process.getgid?.()];
  const home = join(folder, 'home');
  mkdirSync(home);
  chownSync(home, uid as number, gid as number);
  writeFileSync(join(home, '.hushlogin'), '');
  writeFileSync(join(home, '.bash_profile'), `PS1='${user}@test:\\w\\$ '\n`);
  const hash = execFileSync('openssl', ['passwd', '-6', password], { encoding: 'utf8' }).trim();
  const files = {
    PASSWD: `${user}:x:${uid}:${gid}::${home}:/bin/bash\nsshd:x:65533:65533::/run/sshd:/usr/sbin/nologin\n`,
    GROUP: `${user}:x:${gid}:\n`,
    SHADOW: `${user}:${hash}:19000:0:99999:7:::\n`,
  };
  const env: Record<string, string> = { LD_PRELOAD: findLibrary('libnss_wrapper.so') };
  for (const [name, contents] of Object.entries(files)) {
    env[`NSS_WRAPPER_${name}`] = join(folder, name.toLowerCase());
    writeFileSync(join(folder, name.toLowerCase()), contents);
  }
  return { user, password, home, uid: uid as number, gid: gid as number, env };
}

/** The environment under which a server's PAM conversation asks for the account's password. */
export function pamEnvironment(folder: string, account: ReturnType<typeof createAccount>, service: string) {
  const services = join(folder, 'pam.d');
  const passwords = join(folder, 'pam-passwords');
  mkdirSync(services);
  writeFileSync(passwords, `${account.user}:${account.password}:${service}\n`);
  const matrix = `${findLibrary('pam_wrapper/pam_matrix.so')} passdb=${passwords}`;
  writeFileSync(
    join(services, service),
    ['auth', 'account', 'session'].map((step) => `${step} required ${matrix}\n`).join(''),
  );
  return {
    LD_PRELOAD: `${findLibrary('libpam_wrapper.so')}:${account.env.LD_PRELOAD}`,
    PAM_WRAPPER: '1',
    PAM_WRAPPER_SERVICE_DIR: services,
  };
}
