import { existsSync, readFileSync } from 'node:fs';
import { validateConfiguration } from 'app-builder-lib/out/util/config/config.js';
import { expect, test } from 'vitest';
import { PORTABLE_TESTS } from '../../build/portable-tests.mjs';
import { configuration } from '../../build/release/configuration.mjs';

const releaseFor = (platform, arch, env = {}) => configuration({ platform, arch, env });
const validate = (config) => validateConfiguration(config, { isEnabled: false });
const CERTIFICATE = { CSC_LINK: 'certificate.p12' };

test.each([
  ['linux', 'x64', {}],
  ['darwin', 'arm64', {}],
  ['darwin', 'x64', CERTIFICATE],
  ['win32', 'x64', {}],
])('for %s on %s with %o, electron-builder accepts the configuration, and its files exist', async (...computer) => {
  const config = releaseFor(...computer);
  await validate(config);
  await expect(validate({ ...config, nsis: { ...config.nsis, misspelt: true } })).rejects.toThrow('nsis');
  const named = JSON.stringify(config).match(/build\/release\/[^"]+/g);
  expect(named.filter((path) => !existsSync(path))).toEqual([]);
  expect(config.files.at(-1).from).toBe(`node_modules/@lydell/node-pty-${computer[0]}-${computer[1]}`);
});

test('a release is made around the Electron of the lock file, with every fuse', () => {
  const { electronVersion, electronDist, electronFuses } = releaseFor('linux', 'x64');
  const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));
  expect([electronVersion, electronDist]).toEqual([packages['node_modules/electron'].version, undefined]);
  expect(electronFuses.grantFileProtocolExtraPrivileges).toBe(false);
});

test('without node-pty for the processor, nothing is packaged', async () => {
  await expect(releaseFor('linux', 'riscv64').beforeBuild()).rejects.toThrow('node-pty-linux-riscv64 is not installed');
});

test('macOS gets the hardened runtime with a certificate, and an ad hoc signature without', () => {
  const { mac } = releaseFor('darwin', 'arm64', CERTIFICATE);
  expect([mac.hardenedRuntime, mac.identity, mac.notarize]).toEqual([true, undefined, undefined]);
  expect(readFileSync(mac.entitlements, 'utf8').match(/com\.apple\.[\w.-]+(?=<\/key>)/g)).toEqual([
    'com.apple.security.cs.allow-jit',
  ]);
  expect(releaseFor('darwin', 'arm64', { CSC_LINK: '' }).mac).toMatchObject({ identity: '-', hardenedRuntime: false });
});

test('the Windows installer adds and removes the schemes that the other platforms declare', () => {
  const { nsis, protocols } = releaseFor('win32', 'x64');
  const script = readFileSync(nsis.include, 'utf8');
  for (const macro of ['addScheme', 'removeScheme']) {
    const schemes = [...script.matchAll(new RegExp(`!insertmacro ${macro} "(\\w+)"`, 'g'))].map(([, name]) => name);
    expect(schemes).toEqual(protocols[0].schemes);
  }
});

test('every test file that is chosen for macOS and Windows exists', () => {
  expect(PORTABLE_TESTS.filter((path) => !existsSync(path))).toEqual([]);
});
