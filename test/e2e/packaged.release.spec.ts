/** HAWSER_PACKAGED names the executable of an installed release, on any platform. Without it, one is packaged here. */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { listPackage, statFile } from '@electron/asar';
import { FuseV1Options, getCurrentFuseWire } from '@electron/fuses';
import { expect, test } from '@playwright/test';
import { sftpFolder } from '../../core/files/server/sftp-folder.ts';
import { formatPublicKey } from '../../core/keys/public-key-file.ts';
import { answer, expectNoDialog, press, run, terminalOf } from '../support/e2e-steps.ts';
import { newHostKey } from '../support/joined-transports.ts';
import { closeOurServers, startOurServer } from '../support/our-server.ts';
import { launchPackaged, packageForLinux } from '../support/packaged.ts';
import { drag, paneOf } from '../support/panes.ts';
import { stopPeers } from '../support/peer.ts';
import { scratch } from '../support/scratch.ts';
import { startSshd } from '../support/sshd.ts';

const { platform, arch } = process;
const installed = process.env.HAWSER_PACKAGED;
let [release, executable, resources] = ['', '', ''];
let app: Awaited<ReturnType<typeof launchPackaged>> | undefined;

test.beforeAll(async () => {
  if (!installed) release = await packageForLinux();
  executable = installed ?? join(release, arch === 'x64' ? 'linux-unpacked' : `linux-${arch}-unpacked`, 'hawser-app');
  resources = join(dirname(executable), platform === 'darwin' ? '../Resources' : 'resources');
});
test.afterEach(() => app?.kill());
test.afterAll(() => Promise.all([stopPeers(), closeOurServers()]));

test('the archive holds only what runs, with node-pty unpacked and the licences beside it @electron', () => {
  const archive = join(resources, 'app.asar');
  const entries = listPackage(archive, { isPack: false })
    .map((path) => ({ ...statFile(archive, path.slice(1)), path: path.slice(1).replaceAll('\\', '/') }))
    .filter((entry) => !('files' in entry));
  const strangers = (unpacked: boolean, allowed: RegExp[]) =>
    entries
      .filter((entry) => Boolean(entry.unpacked) === unpacked && !allowed.some((form) => form.test(entry.path)))
      .map(({ path }) => path);

  expect(
    strangers(false, [
      /^package\.json$/,
      /^dist\/electron\/(chunks\/)?[\w.-]+\.cjs$/,
      /^dist\/renderer\/(index\.html|icon\.png|assets\/[\w.-]+\.(js|css|svg|woff2))$/,
    ]),
  ).toEqual([]);
  expect(
    strangers(true, [
      /^node_modules\/@lydell\/node-pty\/(package\.json|[\w/]+\.js)$/,
      new RegExp(`^node_modules/@lydell/node-pty-${platform}-${arch}/(package\\.json|spawn-helper|\\w+\\.node)$`),
    ]),
  ).toEqual([]);
  expect(entries.map(({ path }) => path)).toContain('dist/renderer/icon.png');
  expect(entries.some(({ unpacked }) => unpacked)).toBe(true);
  // On macOS one of these is a program.
  for (const { path } of entries.filter(({ unpacked }) => unpacked)) {
    expect(statSync(join(`${archive}.unpacked`, path)).mode & 0o100, path).toBe(statSync(path).mode & 0o100);
  }

  const licences = (name: string) => readFileSync(join(resources, 'licenses', name), 'utf8');
  expect(licences('hawser.txt')).toBe(readFileSync('LICENSE', 'utf8'));
  for (const [file, names] of Object.entries({
    'node-pty.txt': ['@lydell/node-pty'],
    'core.txt': ['@noble/curves', 'bcrypt-pbkdf', 'tweetnacl', 'zod'],
    'interface.txt': ['react', '@xterm/xterm', '@fontsource-variable/inter', '@fontsource-variable/jetbrains-mono'],
  })) {
    for (const name of names) {
      expect(licences(file), name).toContain(readFileSync(join('node_modules', name, 'LICENSE'), 'utf8').trim());
    }
  }
});

test('the fuses are set, and the app ignores what they forbid and opens a local shell @electron', async () => {
  const wire = await getCurrentFuseWire(executable);
  const fuses = Object.entries({
    RunAsNode: '0',
    EnableNodeOptionsEnvironmentVariable: '0',
    EnableNodeCliInspectArguments: '0',
    EnableCookieEncryption: '1',
    EnableEmbeddedAsarIntegrityValidation: '1',
    OnlyLoadAppFromAsar: '1',
    ...(FuseV1Options.GrantFileProtocolExtraPrivileges in wire && { GrantFileProtocolExtraPrivileges: '0' }),
  });
  expect(fuses.map(([name]) => [name, String.fromCharCode(wire[FuseV1Options[name]])])).toEqual(fuses);

  const home = scratch('home');
  app = await launchPackaged(executable, home, ['--inspect=127.0.0.1:0'], { ELECTRON_RUN_AS_NODE: '1' });
  await press(app.page, 'Local shell');
  await expect(terminalOf(app.page)).toContainText(/[$#>]\s*$/);
  // The same words work in sh and in PowerShell.
  await run(app.page, 'mkdir "made-$((6*7))"');
  await expect.poll(() => existsSync(join(home, 'made-42'))).toBe(true);
  expect(await app.quit()).toBe(0);
  expect(app.log()).not.toMatch(/Debugger listening|Hawser hit an unexpected error/);
});

/** Each adds the host `web` to `home`, and gives the folder that it opens at, and any passphrase of the key. */
const servers = {
  ...(platform === 'linux' && {
    async OpenSSH(home: string) {
      const sshd = await startSshd();
      sshd.addTo(home, 'web');
      // Unlocking starts a thread from the core's own.
      const passphrase = 'open sesame';
      execFileSync('ssh-keygen', ['-p', '-a', '1', '-N', passphrase, '-f', sshd.clientKey]);
      return { folder: sshd.home, passphrase };
    },
  }),
  async 'Hawser’s own server'(home: string) {
    const [folder, hostKey] = [scratch('served'), newHostKey()];
    const { port } = await startOurServer({ hostKeys: [hostKey], subsystems: { sftp: await sftpFolder(folder) } });
    mkdirSync(join(home, '.ssh'));
    writeFileSync(join(home, '.ssh/config'), `Host web\n  HostName 127.0.0.1\n  Port ${port}\n  User guest\n`);
    writeFileSync(join(home, '.ssh/known_hosts'), `[127.0.0.1]:${port} ${formatPublicKey(hostKey.publicKey)}\n`);
    return { folder };
  },
};

for (const [name, serve] of Object.entries(servers)) {
  test(`started with a URL, the app uploads a file to ${name} @electron`, async () => {
    // Electron's own `fs` would take this file for a folder.
    const [home, bytes] = [scratch('home'), readFileSync(join(resources, 'app.asar'))];
    const { folder, passphrase } = await serve(home);
    const there = join(folder, 'www');
    mkdirSync(there);
    writeFileSync(join(home, 'site.asar'), bytes);
    app = await launchPackaged(executable, home, ['--', 'sftp://web']);
    if (passphrase) {
      await answer(app.page, 'Passphrase', passphrase);
      await expectNoDialog(app.page);
    }
    await drag(paneOf(app.page, 'Left').row('site.asar'), paneOf(app.page, 'Right').row('www'));
    await expect(app.page.getByRole('region', { name: 'Transfers' }).getByRole('listitem')).toContainText('Done');
    expect(readdirSync(there)).toEqual(['site.asar']);
    expect(readFileSync(join(there, 'site.asar')).equals(bytes)).toBe(true);
    expect(await app.quit()).toBe(0);
  });
}

if (!installed) {
  test('the deb and the AppImage take ssh and sftp URLs, and keep the sandbox @electron', () => {
    const { deb, appImage } = JSON.parse(readFileSync(join(release, 'targets.json'), 'utf8'));
    const common = ['MimeType=x-scheme-handler/ssh;x-scheme-handler/sftp;', 'StartupWMClass=hawser', 'Icon=hawser-app'];
    expect(deb.desktop.split('\n')).toEqual(expect.arrayContaining([...common, 'Exec=/opt/Hawser/hawser-app %U']));
    expect(appImage.desktop.split('\n')).toEqual(expect.arrayContaining([...common, 'Exec=AppRun %U']));
    expect(appImage.desktopFileName).toBe('hawser.desktop');
    expect(deb.words.map((word) => word.split('=')[1])).toEqual(
      expect.arrayContaining([
        '/usr/share/applications/hawser.desktop',
        '/usr/share/icons/hicolor/16x16/apps/hawser-app.png',
        '/usr/share/icons/hicolor/512x512/apps/hawser-app.png',
      ]),
    );
  });
}
