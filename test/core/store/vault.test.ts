import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { IdleLock } from '../../../core/app/features/vault/idle-lock.ts';
import { dataFolder } from '../../../core/store/data-folder.ts';
import { readSource } from '../../../core/store/import/sources.ts';
import { storeNotices } from '../../../core/store/json-store.ts';
import { Vault } from '../../../core/store/vault/vault.ts';
import { createKeychain } from '../../../electron/keychain.ts';
import { failureOf } from '../../support/login.ts';
import { filesHolding, MASTER_PASSWORD, machineWithVault, newMachine } from '../../support/vault.ts';

const secret = { owner: { kind: 'passphrase', keyFile: '/k' }, text: 'a new and long secret' };
const texts = async (vault: Vault) => (await vault.revealAll()).map(({ text }) => text);

async function opened() {
  const machine = machineWithVault();
  const vault = new Vault(machine);
  await vault.unlock(MASTER_PASSWORD);
  return { machine, vault, folder: dataFolder(machine), file: join(dataFolder(machine), 'vault.json') };
}

test('the stored format opens, however the password’s accents are composed, and not with another', async () => {
  const vault = new Vault(machineWithVault());
  expect((await failureOf(vault.revealAll())).code).toBe('locked');
  expect((await failureOf(vault.unlock('fixture master'))).code).toBe('wrong-password');
  await vault.unlock(MASTER_PASSWORD.normalize('NFD'));
  expect(await texts(vault)).toEqual(['säsame-open', 'key phrase']);
  vault.lock();
  expect((await failureOf(vault.save([secret], { replace: true }))).code).toBe('locked');
});

test.each([
  ['"web.example.test"', '"evil.example.test"'],
  ['"deploy"', '"root"'],
  ['2222', '22'],
  ['"ops@gate.example.test:22"', ''],
  ['"hostKey"', '"formerHostKey"'],
])('a secret does not open once %s is edited in the file', async (from, to) => {
  const { vault, file } = await opened();
  writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));
  expect(await texts(vault)).toEqual(['key phrase']);
});

test('a new master password re-encrypts everything, leaves no old copy, and lets other work run meanwhile', async () => {
  const { machine, vault, folder, file } = await opened();
  const other = new Vault(machine);
  await other.unlock(MASTER_PASSWORD);
  await vault.save([secret], { replace: true });
  const before = await vault.read();
  expect((await failureOf(vault.protect('short'))).code).toBe('invalid-input');
  let turns = 0;
  const timer = setInterval(() => turns++, 1);
  await vault.protect('another master');
  clearInterval(timer);
  expect(turns).toBeGreaterThan(20);
  expect(await texts(vault)).toEqual(['säsame-open', 'key phrase', secret.text]);
  expect((await vault.read()).protection.argon2id).toMatchObject({ memoryKiB: 65_536, passes: 3 });
  expect((await failureOf(other.save([secret], { replace: true }))).code).toBe('locked');
  for (const gone of [secret.text, 'another master', before.protection.check, before.secrets[0].sealed]) {
    expect(filesHolding(folder, gone)).toEqual([]);
  }
  expect(statSync(file).mode & 0o777).toBe(0o600);
}, 60_000);

test('what is forgotten or erased, which needs no password, stays in no backup', async () => {
  const { vault, folder } = await opened();
  await vault.save([secret], { replace: true });
  const [first, second] = (await vault.read()).secrets;
  vault.lock();
  await vault.forget(first.id);
  expect([filesHolding(folder, first.sealed).length, filesHolding(folder, second.sealed).length]).toEqual([0, 2]);
  await vault.erase();
  expect([await vault.read(), filesHolding(folder, second.sealed)]).toEqual([{ secrets: [] }, []]);
});

test('a damaged file is set aside, and its secrets come back from the copy', async () => {
  const { vault, folder, file } = await opened();
  await vault.save([secret], { replace: true });
  writeFileSync(file, '{"version":1,"secr');
  expect(await texts(vault)).toHaveLength(3);
  expect(readdirSync(folder).filter((name) => name.includes('damaged'))).toHaveLength(1);
});

test.each([
  ['memoryKiB', 2 ** 30],
  ['passes', 10_000],
  ['lanes', 1000],
  ['lanes', 0],
  ['salt', ''],
])('neither a vault nor an export may set %s to %j', async (field, value) => {
  const spoilt = (path: string) =>
    JSON.stringify(JSON.parse(readFileSync(path, 'utf8')), (key, usual) => (key === field ? value : usual));
  const cause = expect.stringContaining(`argon2id.${field} is not valid (Too `);
  const machine = machineWithVault();
  const exported = Buffer.from(spoilt('test/fixtures/import/hawser-v1.json'));
  expect(await failureOf(readSource('hosts.json', machine, exported))).toMatchObject({
    code: 'invalid-input',
    message: cause,
  });

  const file = join(dataFolder(machine), 'vault.json');
  writeFileSync(file, spoilt(file));
  const notices = [];
  onTestFinished(storeNotices.on((notice) => notices.push(notice)));
  expect((await failureOf(new Vault(machine).unlock(MASTER_PASSWORD))).code).toBe('not-found');
  expect(notices).toEqual([cause]);
});

test('concurrent logins share one prompt, even if the first is cancelled', async () => {
  const vault = new Vault(machineWithVault());
  const answers = ['wrong', MASTER_PASSWORD];
  const ask = vi.fn(async () => answers.shift());
  const withdrawn = failureOf(vault.unlockAsking(() => Promise.reject(new Error('Withdrawn'))));
  expect(await Promise.all([1, 2, 3].map(() => vault.unlockAsking(ask)))).toEqual([true, true, true]);
  expect([(await withdrawn).message, ask.mock.calls]).toEqual(['Withdrawn', [[false], [true]]]);
});

describe('with a stand-in for safeStorage', () => {
  function storageOf({ mark = 'v11', ...more } = {}) {
    const flip = (bytes: Buffer) => Buffer.from(bytes.map((byte) => ~byte));
    return {
      isEncryptionAvailable: () => true,
      encryptString: (text: string) => Buffer.concat([Buffer.from(mark), flip(Buffer.from(text))]),
      decryptString: (bytes: Buffer) => flip(bytes.subarray(3)).toString(),
      ...more,
    };
  }

  test.each([
    ['linux', { getSelectedStorageBackend: () => 'gnome_libsecret' }, true],
    ['linux', { getSelectedStorageBackend: () => 'basic_text' }, false],
    ['linux', { mark: 'v10' }, false],
    ['linux', { isEncryptionAvailable: () => false }, false],
    ['darwin', { mark: 'v10' }, true],
    ['win32', { mark: 'v10' }, true],
    ['win32', { isAsyncEncryptionAvailable: async () => false }, false],
  ])('on %s, %o is a keychain: %s', async (platform, storage, available) => {
    expect(await createKeychain(storageOf(storage), platform).available()).toBe(available);
  });

  test('the keychain opens the vault without a prompt; while it is locked, and elsewhere, the secrets are kept', async () => {
    const machine = newMachine();
    const storage = storageOf();
    const ask = vi.fn();
    const first = new Vault(machine, createKeychain(storage, 'linux'));
    await first.protect();
    await first.save([secret], { replace: true });
    const refusing = createKeychain({ ...storage, decryptString: () => JSON.parse('') }, 'linux');
    for (const keychain of [refusing, undefined]) {
      expect((await failureOf(new Vault(machine, keychain).unlockAsking(ask))).code).toBe('locked');
    }
    const decryptStringAsync = async (bytes: Buffer) => ({ result: storage.decryptString(bytes) });
    const later = new Vault(machine, createKeychain({ decryptStringAsync }, 'linux'));
    expect([await later.unlockAsking(ask), await texts(later), ask.mock.calls]).toEqual([true, [secret.text], []]);
    expect(filesHolding(dataFolder(machine), secret.text)).toEqual([]);
  });
});

describe('the idle lock', () => {
  afterEach(() => vi.useRealTimers());

  function idleFor(minutes: number) {
    vi.useFakeTimers();
    const lock = vi.fn();
    const idle = new IdleLock(lock);
    idle.setMinutes(minutes);
    return { idle, lock };
  }

  test('counts from the last activity', () => {
    const { idle, lock } = idleFor(5);
    vi.advanceTimersByTime(4 * 60_000);
    idle.touch();
    vi.advanceTimersByTime(5 * 60_000 - 1);
    expect(lock).not.toHaveBeenCalled();
    vi.advanceTimersByTime(1);
    expect(lock).toHaveBeenCalledOnce();
  });

  test('counts sleep, and can be switched off', () => {
    const { idle, lock } = idleFor(5);
    vi.setSystemTime(Date.now() + 3_600_000);
    idle.touch();
    idle.setMinutes(0);
    vi.advanceTimersByTime(3_600_000);
    expect(lock).toHaveBeenCalledOnce();
  });
});
