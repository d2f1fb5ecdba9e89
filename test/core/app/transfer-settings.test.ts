/** The settings that the app's transfers follow: modification times, and the remembered answer to a conflict. */
import { chmodSync, mkdirSync, readFileSync, renameSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startCore } from '../../support/app-core.ts';
import { scratch } from '../../support/scratch.ts';
import { makeTree, readTree } from '../../support/transfers.ts';

const LONG_AGO = 1_500_000_000;

function open(home = scratch('home')) {
  const { core, seen, data, close } = startCore(home);
  const job = (id: string) => seen.jobs.find((one) => one.id === id);
  const start = (path: string, folder: string) =>
    core.call('transfers.start', { from: { paths: [path] }, to: { folder } });
  const done = (id: string) => expect.poll(() => job(id)?.status).toBe('done');
  async function question(id: string) {
    await expect.poll(() => job(id)?.conflict).toBeDefined();
    return { id, conflictId: job(id).conflict.id, applyToAll: false };
  }
  const copy = async (path: string, folder: string) => done(await start(path, folder));
  return { core, data, close, start, done, question, copy };
}

/** A folder `site` with one file, both last changed long ago. */
function oldSite() {
  const site = join(makeTree({ 'site/index.html': 'new' }), 'site');
  for (const path of [join(site, 'index.html'), site]) utimesSync(path, LONG_AGO, LONG_AGO);
  return site;
}

const isOld = (...path: string[]) => statSync(join(...path)).mtimeMs === LONG_AGO * 1000;
const modeOf = (...path: string[]) => statSync(join(...path)).mode & 0o777;

describe('modification times', () => {
  test.each([
    ['no data folder', true, undefined],
    ['only what Electron writes before the core starts', true, { 'window/Preferences': '{}', 'window.json': '{}' }],
    ['an earlier run, but no settings', false, { 'hawser.log': '' }],
    ['the settings of an earlier release', false, { 'settings.json': '{ "version": 1 }' }],
  ])('with %s, whether they are kept is %s', async (_, kept, stored) => {
    const [home, to] = [scratch('home'), makeTree()];
    if (stored) renameSync(makeTree(stored), join(home, 'data'));
    await open(home).copy(oldSite(), to);
    expect([isOld(to, 'site'), isOld(to, 'site/index.html')]).toEqual([kept, kept]);
  });

  test('are still kept after a new install has been restarted', async () => {
    const [home, to] = [scratch('home'), makeTree()];
    await open(home).close();
    await open(home).copy(oldSite(), to);
    expect(isOld(to, 'site/index.html')).toBe(true);
  });

  test('are kept without changing the mode of a replaced file', async () => {
    const [{ core, copy }, site, to] = [open(), oldSite(), makeTree({ 'index.html': 'old' })];
    chmodSync(join(site, 'index.html'), 0o755);
    chmodSync(join(to, 'index.html'), 0o640);
    await core.call('settings.change', { whenFileExists: 'replace' });
    await copy(join(site, 'index.html'), to);
    expect([isOld(to, 'index.html'), modeOf(to, 'index.html')]).toEqual([true, 0o640]);
  });

  test('are kept on a read-only folder, which stays read-only', async () => {
    const [site, to] = [oldSite(), makeTree()];
    chmodSync(site, 0o500);
    await open().copy(site, to);
    const found = [isOld(to, 'site'), modeOf(to, 'site')];
    for (const folder of [site, join(to, 'site')]) chmodSync(folder, 0o700);
    expect(found).toEqual([true, 0o500]);
  });
});

describe('a remembered answer', () => {
  test('is stored, and answers the rest of the job and later jobs', async () => {
    const { core, data, start, question, done, copy } = open();
    const from = makeTree({ 'site/a': 'new', 'site/b': 'new', c: 'new' });
    const to = makeTree({ 'site/a': 'old', 'site/b': 'old', c: 'old' });
    const id = await start(join(from, 'site'), to);
    await core.call('transfers.answer', { ...(await question(id)), answer: 'replace', remember: true });
    await done(id);
    await copy(join(from, 'c'), to);
    expect(readTree(to)).toEqual(readTree(from));
    expect(JSON.parse(readFileSync(join(data, 'settings.json'), 'utf8')).whenFileExists).toBe('replace');
  });

  test('can be taken back', async () => {
    const [{ core, start, question }, to] = [open(), makeTree({ a: 'old' })];
    for (const whenFileExists of ['replace', 'ask']) await core.call('settings.change', { whenFileExists });
    await question(await start(join(makeTree({ a: 'new' }), 'a'), to));
    expect(readTree(to)).toEqual({ a: 'old' });
  });

  test('does not answer for a file that meets a folder', async () => {
    const [{ core, start, question }, to] = [open(), makeTree({ 'a/inside': 'old' })];
    await core.call('settings.change', { whenFileExists: 'skip' });
    await question(await start(join(makeTree({ a: 'new' }), 'a'), to));
    expect(readTree(to)).toEqual({ 'a/inside': 'old' });
  });

  test('that cannot be stored is an error, and leaves the question open', async () => {
    const [home, to] = [scratch('home'), makeTree({ a: 'old' })];
    mkdirSync(join(home, 'data/settings.json'), { recursive: true });
    const { core, start, question, done } = open(home);
    const asked = await question(await start(join(makeTree({ a: 'new' }), 'a'), to));
    await expect(core.call('transfers.answer', { ...asked, answer: 'replace', remember: true })).rejects.toThrow(
      /was not saved/,
    );
    await core.call('transfers.answer', { ...asked, answer: 'skip' });
    await done(asked.id);
    expect(readTree(to)).toEqual({ a: 'old' });
  });
});
