import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createApp } from '../../../core/app/app.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { attachView } from '../../support/app-view.ts';
import { scratch } from '../../support/scratch.ts';
import { terminalTab } from '../../support/tabs.ts';

const WITH_PASSWORD = 'host:db|{"options":[["HawserProxy","socks5://me:secret@gate"]]}';

/** With `desktop`, the core runs as under Electron, and what it asks of the main thread is recorded. */
function start({ home = scratch('home'), desktop = false } = {}) {
  const native = [];
  const data = join(home, 'data');
  const machine = { ...thisMachine(), home, env: { HAWSER_HOME: data } };
  const app = createApp({
    machine,
    desktop: desktop ? { call: async (...call) => void native.push(call) } : undefined,
  });
  let closing: Promise<void> | undefined;
  const quit = () => (closing ??= app.close());
  onTestFinished(quit);

  /** Loads a page, which keeps its tabs as the renderer does. */
  async function load(windowId: string) {
    const { core, end } = attachView(app, windowId);
    const page = { core, close: () => end.close(), ...(await core.call('layout.read')), others: [], requests: [] };
    const save = (...tabs) => {
      page.tabs = tabs;
      return core.call('layout.save', { tabs, activeId: tabs.at(-1)?.id });
    };
    const onRequest = (request) => {
      page.requests.push(request.type);
      if (request.tab) save(...page.tabs, request.tab).catch(() => {});
    };
    core.call('windows.requests', undefined, { onItem: onRequest }).catch(() => {});
    core.call('windows.watch', undefined, { onItem: (others) => Object.assign(page, { others }) }).catch(() => {});
    await core.call('windows.focused');
    return Object.assign(page, { save });
  }
  const file = join(data, 'layout.json');
  return { app, home, file, native, load, quit, stored: () => JSON.parse(readFileSync(file, 'utf8')) };
}

function homeWith(text: string) {
  const home = scratch('home');
  mkdirSync(join(home, 'data'));
  writeFileSync(join(home, 'data', 'layout.json'), text);
  return home;
}

describe('a window’s tabs', () => {
  test('come back to that window after a reload, and are not suspended', async () => {
    const { load } = start();
    const [a, b, web, db] = [await load('a'), await load('b'), terminalTab('host:web'), terminalTab('host:db')];
    await Promise.all([a.save(web), b.save(db)]);
    a.close();
    b.close();
    expect(await load('a')).toMatchObject({ tabs: [web], activeId: web.id });
    expect((await load('b')).tabs).toEqual([db]);
  });

  test('come back suspended after a restart, each in its own window', async () => {
    const first = start();
    const [web, db] = [terminalTab('host:web'), terminalTab('host:db')];
    await (await first.load('a')).save(web);
    await (await first.load('b')).save(db);
    await first.quit();
    const { app, load } = start({ home: first.home, desktop: true });
    expect(await app.otherWindows('b')).toEqual(['a']);
    expect((await load('a')).tabs).toEqual([{ ...web, suspended: true }]);
    expect((await load('b')).tabs).toEqual([{ ...db, suspended: true }]);
  });

  test('go to the desktop app’s first window if window.json has been lost', async () => {
    const tab = terminalTab();
    const { app, load } = start({
      home: homeWith(JSON.stringify({ version: 2, windows: [{ id: 'a', tabs: [tab] }] })),
      desktop: true,
    });
    expect(await app.otherWindows('main')).toEqual([]);
    expect((await load('main')).tabs).toMatchObject([tab]);
  });

  test('survive a reload, but never reach the disk, if a host’s id has a proxy’s password', async () => {
    const { load, stored } = start();
    const [page, plain, secret] = [await load('a'), terminalTab('host:web'), terminalTab(WITH_PASSWORD)];
    await page.save(secret, plain);
    page.close();
    expect((await load('a')).tabs).toEqual([secret, plain]);
    expect(stored().windows).toEqual([{ id: 'a', tabs: [plain], activeId: plain.id }]);
  });

  test.each([
    ['too many', Array.from({ length: 201 }, () => terminalTab()), '200 tabs'],
    ['too large', [{ ...terminalTab(), name: 'x'.repeat(300_000) }], '256 KiB'],
  ])('are refused if they are %s, and the earlier ones stay', async (_, tabs, limit) => {
    const { load, stored } = start();
    const [page, tab] = [await load('a'), terminalTab()];
    await page.save(tab);
    await expect(page.save(...tabs)).rejects.toMatchObject({ code: 'limit', message: expect.stringContaining(limit) });
    expect(stored().windows[0].tabs).toEqual([tab]);
  });

  test('survive a reload when the file is from a newer release, which is not written', async () => {
    const text = '{"version":3,"screens":[]}';
    const { load, file } = start({ home: homeWith(text) });
    const [page, tab] = [await load('a'), terminalTab()];
    await expect(page.save(tab)).rejects.toThrow('newer version');
    page.close();
    expect((await load('a')).tabs).toEqual([tab]);
    expect(readFileSync(file, 'utf8')).toBe(text);
  });
});

test('version 1 of layout.json becomes one window, and keeps fields that are not known', async () => {
  const old = JSON.parse(readFileSync('test/fixtures/store/v1/layout.json', 'utf8'));
  const { load, stored } = start({ home: homeWith(JSON.stringify({ ...old, later: true })) });
  const page = await load('main');
  expect(page.tabs.map(({ id }) => id)).toEqual(old.tabs.map(({ id }) => id));
  expect(page.activeId).toBe(old.activeId);
  expect(stored().version).toBe(1);
  const tabs = [...page.tabs, terminalTab()];
  await page.save(...tabs);
  expect(stored()).toEqual({ version: 2, later: true, windows: [{ id: 'main', tabs, activeId: tabs.at(-1).id }] });
});

describe('moving a tab', () => {
  test('gives it to the other window alone', async () => {
    const { load, stored } = start();
    const [a, b, tab] = [await load('a'), await load('b'), terminalTab('host:web')];
    await a.save(tab);
    await a.core.call('windows.moveTab', { tab, to: 'b' });
    await expect.poll(() => b.tabs).toEqual([tab]);
    await expect.poll(() => stored().windows.map(({ tabs }) => tabs)).toEqual([[], [tab]]);
  });

  test('to a new window keeps it until that window has loaded', async () => {
    const { load, native } = start({ desktop: true });
    const [a, tab] = [await load('a'), terminalTab('host:web')];
    const to = await a.core.call('windows.add', {});
    await a.core.call('windows.moveTab', { tab, to });
    expect(native).toEqual([['desktop.showWindow', { windowId: to }]]);
    expect(await load(to)).toMatchObject({ tabs: [tab], activeId: tab.id });
  });

  test('is not undone by a save that the other window had under way', async () => {
    const { app, load } = start();
    const [a, moved, own] = [await load('a'), terminalTab(), terminalTab()];
    const { core } = attachView(app, 'b');
    await core.call('layout.read');
    await a.core.call('windows.moveTab', { tab: moved, to: 'b' });
    await core.call('layout.save', { tabs: [own] });
    expect((await core.call('layout.read')).tabs).toEqual([own, moved]);
  });

  test('fails if the other window has gone, and the tab stays', async () => {
    const { load } = start();
    const [a, tab] = [await load('a'), terminalTab()];
    await a.save(tab);
    await expect(a.core.call('windows.moveTab', { tab, to: 'gone' })).rejects.toMatchObject({ code: 'not-found' });
    expect((await a.core.call('layout.read')).tabs).toEqual([tab]);
  });
});

describe('a closed browser tab', () => {
  async function twoClosed() {
    const { load } = start();
    const [a, b, web, db] = [await load('a'), await load('b'), terminalTab('host:web'), terminalTab('host:db')];
    await Promise.all([a.save(web), b.save(db)]);
    a.close();
    b.close();
    return { load, web, db };
  }

  test('leaves its tabs to the next new one, and to no other', async () => {
    const { load, web, db } = await twoClosed();
    expect([(await load('c')).tabs, (await load('d')).tabs, (await load('e')).tabs]).toEqual([[db], [web], []]);
  });

  test('is listed in the open ones, which can take its tabs over', async () => {
    const { load, web, db } = await twoClosed();
    const page = await load('c');
    await expect.poll(() => page.others).toEqual([{ id: 'a', open: false, tabCount: 1, mainTab: web }]);
    await page.core.call('windows.takeOver', { windowId: 'a' });
    await expect.poll(() => [page.tabs, page.others]).toEqual([[db, web], []]);
  });

  test('keeps its tabs if it has been opened again', async () => {
    const { load } = await twoClosed();
    const [page] = [await load('c'), await load('a')];
    await expect(page.core.call('windows.takeOver', { windowId: 'a' })).rejects.toThrow('open again');
  });
});

describe('closing one of several desktop windows', () => {
  async function twoOpen() {
    const started = start({ desktop: true });
    await started.app.otherWindows('a');
    const a = await started.load('a');
    const b = await started.load(await a.core.call('windows.add', {}));
    const tab = terminalTab();
    await b.save(tab);
    started.native.length = 0;
    return { ...started, a, b, tab };
  }

  test('is left to its page, which may ask the user', async () => {
    const { app, b, native, stored } = await twoOpen();
    await app.askToCloseWindow(b.windowId);
    expect([b.requests, native]).toEqual([['close'], []]);
    await b.save();
    await b.core.call('windows.close');
    expect(native).toEqual([['desktop.closeWindow', { windowId: b.windowId }]]);
    await expect.poll(() => stored().windows).toEqual([{ id: 'a', tabs: [] }]);
  });

  test('moves its tabs to another window if its page has crashed', async () => {
    const { app, a, b, tab, native } = await twoOpen();
    b.close();
    await app.askToCloseWindow(b.windowId);
    expect(native).toEqual([['desktop.closeWindow', { windowId: b.windowId }]]);
    await expect.poll(() => a.tabs).toEqual([tab]);
  });
});

test('there are at most 20 windows', async () => {
  const { core } = await start({ desktop: true }).load('a');
  for (let count = 1; count < 20; count++) await core.call('windows.add', {});
  await expect(core.call('windows.add', {})).rejects.toMatchObject({ code: 'limit' });
});

test('a launch goes to the last focused window', async () => {
  const { app, load } = start();
  const [a, b] = [await load('a'), await load('b')];
  const launches = [];
  for (const { core, windowId } of [a, b])
    core.call('app.launches', undefined, { onItem: (launch) => launches.push([windowId, launch]) }).catch(() => {});
  await a.core.call('windows.focused');
  app.launch('web');
  await expect.poll(() => launches).toEqual([['a', { destination: 'web' }]]);
});

describe('a saved layout', () => {
  const layout = (name: string, tabs = [terminalTab('host:web')], replace = false) => ({ name, tabs, replace });

  test('is kept over a restart, beside the windows', async () => {
    const first = start();
    const [page, saved] = [await first.load('a'), layout(' Deploy ')];
    await page.core.call('savedLayouts.save', saved);
    await page.save(terminalTab());
    await first.quit();
    const { core } = await start({ home: first.home }).load('a');
    expect(await core.call('savedLayouts.read', { name: 'Deploy' })).toEqual({ tabs: saved.tabs });
  });

  test('is replaced only on request, and can be deleted', async () => {
    const { core } = await start().load('a');
    const seen = { list: undefined };
    core.call('savedLayouts.watch', undefined, { onItem: (list) => Object.assign(seen, { list }) }).catch(() => {});
    const two = [terminalTab(), terminalTab()];
    await core.call('savedLayouts.save', layout('Deploy'));
    await expect(core.call('savedLayouts.save', layout('Deploy', two))).rejects.toMatchObject({
      code: 'already-exists',
    });
    await core.call('savedLayouts.save', layout('Deploy', two, true));
    await expect.poll(() => seen.list).toEqual([{ name: 'Deploy', tabCount: 2 }]);
    await core.call('savedLayouts.delete', { name: 'Deploy' });
    await expect.poll(() => seen.list).toEqual([]);
    await expect(core.call('savedLayouts.read', { name: 'Deploy' })).rejects.toMatchObject({ code: 'not-found' });
  });

  test.each([
    ['needs a name', layout(' ')],
    ['at most 80 characters', layout('x'.repeat(81))],
    ['has no tabs', layout('Empty', [])],
    ['has a password', layout('Proxy', [terminalTab(WITH_PASSWORD)])],
  ])('is refused with “%s”', async (why, refused) => {
    const { load, file } = start();
    await expect((await load('a')).core.call('savedLayouts.save', refused)).rejects.toThrow(why);
    expect(existsSync(file)).toBe(false);
  });

  test('is refused if there are 50, unless it replaces one', async () => {
    const saved = Array.from({ length: 50 }, (_, index) => ({ name: String(index), tabs: [] }));
    const { core } = await start({ home: homeWith(JSON.stringify({ version: 2, windows: [], saved })) }).load('a');
    await expect(core.call('savedLayouts.save', layout('More'))).rejects.toThrow('at most 50');
    await expect(core.call('savedLayouts.save', layout('7', undefined, true))).resolves.toBeUndefined();
  });
});
