/** The programs that the tests run against, and their installation. */
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './paths.mjs';

/** @param {string} name */
const program = (name) => `PATH=$PATH:/usr/sbin:/usr/lib/openssh:/usr/libexec:/usr/libexec/openssh command -v ${name}`;
/** @param {string} name */
const library = (name) => `ls /usr/lib*/${name} || ls /usr/lib/*/${name}`;
/** @param {string} name */
const pythonModule = (name) => `/usr/bin/python3 -c 'import ${name}'`;

/**
 * Each Debian package, with a shell command that detects its equivalent on other systems. An empty one is not checked.
 */
const PACKAGES = {
  'openssh-server': program('sshd'),
  'openssh-client': program('ssh'),
  'openssh-sftp-server': program('sftp-server'),
  'dropbear-bin': program('dropbear'),
  tinysshd: program('tinysshd'),
  'proftpd-core': program('proftpd'),
  'proftpd-mod-crypto': '',
  gesftpserver: program('gesftpserver'),
  'putty-tools': program('puttygen'),
  'python3-asyncssh': pythonModule('asyncssh'),
  'python3-paramiko': pythonModule('paramiko'),
  'python3-yaml': pythonModule('yaml'),
  busybox: program('busybox'),
  rclone: program('rclone'),
  // The tests use the real sudo only when they run as root, and a stand-in otherwise.
  sudo: '',
  acl: program('setfacl'),
  rsync: program('rsync'),
  git: program('git'),
  time: 'ls /usr/bin/time',
  tmux: program('tmux'),
  vim: program('vim'),
  zsh: program('zsh'),
  tcsh: program('tcsh'),
  fish: program('fish'),
  openssl: program('openssl'),
  procps: program('ps'),
  'libnss-wrapper': library('libnss_wrapper.so'),
  'libpam-wrapper': library('libpam_wrapper.so'),
  libfakechroot: library('fakechroot/libfakechroot.so'),
  chromium: '',
  xvfb: process.platform === 'linux' ? program('Xvfb') : '',
  xauth: '',
  'x11-utils': process.platform === 'linux' ? program('xdpyinfo') : '',
  curl: program('curl'),
  iproute2: process.platform === 'linux' ? program('ss') : '',
  'net-tools': program('netstat'),
  // What Electron links against. Newer releases have renamed two of them.
  'libgtk-3-0t64 | libgtk-3-0': '',
  'libasound2t64 | libasound2': '',
  libnss3: '',
  libgbm1: '',
  'fonts-dejavu-core': '',
};

function missingOnDebian() {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: the placeholders are dpkg's.
  const format = '${db:Status-Status} ${Package}\\n';
  const installed = new Set(spawnSync('dpkg-query', ['-W', '-f', format], { encoding: 'utf8' }).stdout.split('\n'));
  // Ubuntu's Chromium is a snap, which cannot be installed in a container. Playwright's own build is used there.
  const isUbuntu = /^ID(_LIKE)?=.*ubuntu/m.test(readFileSync('/etc/os-release', 'utf8'));
  return Object.keys(PACKAGES)
    .filter((choices) => !choices.split(' | ').some((name) => installed.has(`installed ${name}`)))
    .filter((name) => !(isUbuntu && name === 'chromium'));
}

/** The command prefix that gives root, or undefined if there is none. sudo may prompt only on a terminal. */
function asRoot() {
  if (process.getuid?.() === 0) return [];
  const { status } = spawnSync('sudo', process.stdin.isTTY ? ['true'] : ['-n', 'true'], { stdio: 'inherit' });
  return status === 0 ? ['sudo', '-n'] : undefined;
}

/** @param {string[]} missing */
function installOnDebian(missing) {
  console.error(`The tests need these packages, which will be installed as root: ${missing.join(', ')}`);
  const script = join(root, 'build', 'install-debian-packages.sh');
  const prefix = asRoot();
  if (!prefix) {
    const words = [script, ...missing].map((word) => `'${word}'`).join(' ');
    throw new Error(`Root cannot be had from here. Run this as root, and then "npm test" again:\n  sh ${words}`);
  }
  const [command = 'sh', ...words] = [...prefix, 'sh', script, ...missing];
  if (spawnSync(command, words, { stdio: ['ignore', 2, 2] }).status !== 0) {
    throw new Error('The packages were not installed, for the reason above.');
  }
}

export function installSystemPackages() {
  if (existsSync('/etc/debian_version')) {
    const missing = missingOnDebian();
    if (missing.length > 0) installOnDebian(missing);
    return;
  }
  if (process.platform === 'win32') throw new Error("The tests' servers do not run on Windows. Run them under WSL.");
  const missing = Object.entries(PACKAGES).filter(([, probe]) => probe && spawnSync('sh', ['-c', probe]).status !== 0);
  if (missing.length > 0) {
    const names = missing.map(([name]) => name).join(', ');
    throw new Error(`The tests need what Debian calls ${names}. Install this system's own, and run "npm test" again.`);
  }
}
