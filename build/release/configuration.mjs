/**
 * The electron-builder configuration. A release is for one platform and processor, because npm installs node-pty for
 * only one.
 */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../paths.mjs';

/** @typedef {import('electron-builder').Configuration} Configuration */
/** @typedef {Record<string, string | undefined>} Environment */

// biome-ignore-start lint/suspicious/noTemplateCurlyInString: the placeholders are electron-builder's.
const artifactName = (kind = '') => ['${productName}-${version}-${os}-${arch}', kind, '.${ext}'].join('');
// biome-ignore-end lint/suspicious/noTemplateCurlyInString: as above.

/** @param {string} electronVersion @returns {Configuration['electronFuses']} */
function fuses(electronVersion) {
  return {
    runAsNode: false,
    enableNodeOptionsEnvironmentVariable: false,
    enableNodeCliInspectArguments: false,
    enableCookieEncryption: true,
    enableEmbeddedAsarIntegrityValidation: true,
    onlyLoadAppFromAsar: true,
    ...(Number.parseInt(electronVersion, 10) >= 29 && { grantFileProtocolExtraPrivileges: false }),
    // Setting a fuse invalidates the signature, Apple silicon runs no unsigned code, and pull request builds have no
    // certificate.
    resetAdHocDarwinSignature: true,
  };
}

/** @param {Environment} env @returns {Configuration['mac']} */
function mac(env) {
  const entitlements = 'build/release/entitlements.plist';
  const signed = { hardenedRuntime: true, entitlements, entitlementsInherit: entitlements };
  // The hardened runtime loads only libraries of the app's own team, and an ad hoc signature names none.
  const adHoc = { identity: '-', hardenedRuntime: false, notarize: false };
  return {
    target: 'dmg',
    icon: 'build/release/icon-mac.png',
    category: 'public.app-category.developer-tools',
    extendInfo: { NSLocalNetworkUsageDescription: 'Hawser connects to the servers that you choose on this network.' },
    ...(env.CSC_LINK || env.CSC_NAME ? signed : adHoc),
  };
}

/** @type {Configuration} */
const WINDOWS = {
  win: { target: ['nsis', 'portable'], icon: 'build/release/icons/512x512.png' },
  nsis: { include: 'build/release/links.nsh', artifactName: artifactName('-setup'), differentialPackage: false },
  // Unless this is true (its manual says false), every launch unpacks into one folder, and deletes it under the others.
  portable: { artifactName: artifactName('-portable'), unpackDirName: true },
};

/** @type {Configuration} */
const LINUX = {
  linux: {
    target: ['AppImage', 'deb'],
    // `hawser` is the command line's name, and the deb puts this one on the PATH.
    executableName: 'hawser-app',
    syncDesktopName: true,
    icon: 'build/release/icons',
    category: 'Network;FileTransfer;RemoteAccess',
    synopsis: 'SFTP and terminal client',
    maintainer: 'The Hawser contributors',
    desktop: { entry: { GenericName: 'SFTP and terminal client', Keywords: 'ssh;sftp;scp;terminal;' } },
  },
  // The default is --no-sandbox.
  appImage: { executableArgs: [] },
  deb: {
    packageCategory: 'net',
    depends: [
      'libgtk-3-0t64 | libgtk-3-0',
      'libasound2t64 | libasound2',
      'libgbm1',
      'libnss3',
      'libnotify4',
      'libsecret-1-0',
      'xdg-utils',
    ],
    recommends: [],
  },
};

/** @param {string} name */
function nodePtyPart(name) {
  const folder = `node_modules/@lydell/${name}`;
  return { from: folder, to: folder, filter: ['**/*', '!**/*.{md,ts,map,pdb}'] };
}

/** @returns {string} */
const currentElectron = () =>
  JSON.parse(readFileSync(join(root, 'node_modules/electron/package.json'), 'utf8')).version;

/**
 * @param {{ platform: string, arch: string, env: Environment }} computer
 * @returns {Configuration}
 */
export function configuration({ platform, arch, env }, electronVersion = currentElectron()) {
  const native = nodePtyPart(`node-pty-${platform}-${arch}`);
  return {
    // Windows ties notifications and pinned icons to this id, and macOS ties keychain access to it. Never change it.
    appId: 'app.hawser.Hawser',
    electronVersion,
    electronFuses: fuses(electronVersion),
    directories: { output: 'release', buildResources: 'build/release' },
    artifactName: artifactName(),
    protocols: [{ name: 'SSH and SFTP address', schemes: ['ssh', 'sftp'] }],
    // A deb must name a home page.
    extraMetadata: {
      homepage: env.GITHUB_REPOSITORY ? `${env.GITHUB_SERVER_URL}/${env.GITHUB_REPOSITORY}` : 'about:blank',
    },
    publish: null,

    files: ['dist/electron/**', 'dist/renderer/**', nodePtyPart('node-pty'), native],
    asarUnpack: 'node_modules/**',
    extraResources: [
      { from: 'LICENSE', to: 'licenses/hawser.txt' },
      { from: 'node_modules/@lydell/node-pty/LICENSE', to: 'licenses/node-pty.txt' },
      { from: 'dist/electron/licenses.txt', to: 'licenses/core.txt' },
      { from: 'dist/renderer/licenses.txt', to: 'licenses/interface.txt' },
    ],
    // Returning false stops electron-builder from rebuilding or collecting packages. All but node-pty are bundled.
    beforeBuild: async () => {
      if (existsSync(join(root, native.from))) return false;
      throw new Error(
        `${native.from} is not installed, so local shells would not work. Run "npm ci" on this computer.`,
      );
    },

    mac: mac(env),
    dmg: { writeUpdateInfo: false },
    ...WINDOWS,
    ...LINUX,
  };
}
