import { spawn, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { writeAtomically } from '../../../core/system/atomic-write.ts';
import { withFileLock, withNamedLock } from '../../../core/system/file-lock.ts';
import { digest, processAge, thisOwner } from '../../../core/system/process-owner.ts';
import { bundleScript } from '../../support/bundle-script.ts';
import { startCli } from '../../support/cli.ts';
import { scratch } from '../../support/scratch.ts';

const newFile = () => join(scratch(), 'file');
const tryOnce = (file: string) => withFileLock(file, async () => 'ran', 0);
const claimOn = (file: string) => join(`${file}.lock`, readdirSync(`${file}.lock`)[0] ?? '');
const age = (path: string, seconds: number) => utimesSync(path, 0, Date.now() / 1000 - seconds);
const releasedName = (pid: number | undefined) => `${pid}-0123456789ab-${encodeURIComponent(hostname())}`;

function plantClaim(name: string, seconds: number): string {
  const file = newFile();
  mkdirSync(`${file}.lock`);
  writeFileSync(join(`${file}.lock`, name), '');
  age(claimOn(file), seconds);
  return file;
}

let script: string;
beforeAll(async () => {
  script = await bundleScript('test/support/lock-holder.ts');
});

async function startHolder() {
  const file = newFile();
  const holder = startCli([file], { script });
  onTestFinished(() => void holder.child.kill('SIGKILL'));
  await holder.waitFor('locked');
  return { file, ...holder };
}

test('a stalled owner keeps its lock, however old', async () => {
  const { file, child } = await startHolder();
  child.kill('SIGSTOP');
  age(claimOn(file), 7200);
  await expect(tryOnce(file)).rejects.toThrow(`(process ${child.pid})`);
});

test('a killed owner’s lock is taken at once, and nothing is left', async () => {
  const { file, child, finished } = await startHolder();
  child.kill('SIGKILL');
  await finished;
  expect(await tryOnce(file)).toBe('ran');
  expect(existsSync(`${file}.lock`)).toBe(false);
});

test('an owner keeps its claim fresh, since Hawser 0.1 takes an old one', async () => {
  const { file } = await startHolder();
  age(claimOn(file), 3600);
  await expect.poll(() => Date.now() - statSync(claimOn(file)).mtimeMs).toBeLessThan(20_000);
});

test('a save whose lock was removed while it wrote fails, and leaves the file', async () => {
  const file = newFile();
  writeFileSync(file, 'theirs');
  const saving = withFileLock(file, (confirm) => {
    const writing = writeAtomically(file, 'ours', { beforeReplace: confirm });
    rmSync(claimOn(file));
    return writing;
  });
  await expect(saving).rejects.toMatchObject({ code: 'store' });
  expect(readFileSync(file, 'utf8')).toBe('theirs');
});

test('a running Hawser 0.1 keeps its lock after 20 seconds', async () => {
  const seconds = Math.floor((await processAge(1)) ?? 0);
  await expect(tryOnce(plantClaim(releasedName(1), Math.min(seconds, 28)))).rejects.toMatchObject({ code: 'store' });
});

test('the lock of a Hawser 0.1 that has ended is taken', async () => {
  expect(await tryOnce(plantClaim(releasedName(spawnSync('true').pid), 0))).toBe('ran');
});

test('a lock is taken if its process id now belongs to a younger process', async () => {
  const younger = spawn('cat');
  onTestFinished(() => void younger.kill());
  expect(await tryOnce(plantClaim(releasedName(younger.pid), 28))).toBe('ran');
});

test('a fresh claim from another container counts, though its process cannot be seen', async () => {
  const owner = thisOwner().replace(/^\d+/, String(spawnSync('true').pid));
  await expect(tryOnce(plantClaim(`${owner}.abc.1`, 0))).rejects.toMatchObject({ code: 'store' });
});

test('a transfer waits for the claim of a Hawser 0.1', async () => {
  const folder = scratch();
  const theirs = join(folder, `lock.${digest('subject')}.${thisOwner()}.0`);
  writeFileSync(theirs, '');
  const waiting = withNamedLock(folder, 'subject', new AbortController().signal, async () => existsSync(theirs));
  await withNamedLock(folder, 'another', new AbortController().signal, async () => {});
  rmSync(theirs);
  expect(await waiting).toBe(false);
});

test('ps gives the age of a process that /proc gives', async () => {
  const [before, byPs, after] = [await processAge(1), await processAge(1, 'darwin'), await processAge(1)];
  expect(byPs).toBeGreaterThan(Number(before) - 2);
  expect(byPs).toBeLessThan(Number(after) + 2);
});
