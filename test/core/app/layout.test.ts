import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Layout } from '../../../core/app/features/layout/layout.ts';
import { layoutService } from '../../../core/app/features/layout/service.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { scratch } from '../../support/scratch.ts';

function withVersion1() {
  const folder = scratch();
  const file = join(folder, 'layout.json');
  cpSync('test/fixtures/store/v1/layout.json', file);
  const { callHandlers } = layoutService({
    layout: new Layout({ ...thisMachine(), env: { HAWSER_HOME: folder } }, () => true),
  });
  const call = (name: string, argument?: unknown) =>
    callHandlers.get(name).handle(argument, { view: { windowId: 'main' } });
  return { call, stored: () => JSON.parse(readFileSync(file, 'utf8')) };
}

test('a host’s tab of version 1 becomes two file panes above its terminals', async () => {
  const { call, stored } = withVersion1();
  const [old] = stored().tabs;
  const [tab] = (await call('read')).tabs;
  const place = { host: old.hostId, label: 'Web server', folder: '/srv/shop' };
  const [local, remote] = tab.panes.map(({ id }) => ({ id }));
  expect(tab).toEqual({
    kind: 'panes',
    id: old.id,
    folder: '/srv/shop',
    focusId: old.focusId,
    suspended: true,
    state: { follows: true },
    splits: {
      id: expect.any(String),
      direction: 'column',
      share: 0.4,
      first: { id: expect.any(String), direction: 'row', share: 0.5, first: local, second: remote },
      second: old.splits,
    },
    panes: [
      { ...local, kind: 'files' },
      { ...remote, kind: 'files', ...place },
      { ...old.splits.first, kind: 'terminal', ...place },
      { ...old.splits.second, kind: 'terminal', ...place },
    ],
  });
});

test('local, editor and tool tabs of version 1 keep their ids, which name unsaved edits', async () => {
  const { call, stored } = withVersion1();
  const [, local, editor] = stored().tabs;
  const { tabs, activeId } = await call('read');
  expect([...tabs.slice(1), activeId]).toMatchObject([
    { id: local.id, panes: [{ id: local.id, kind: 'terminal' }] },
    {
      panes: [
        { id: editor.id, kind: 'editor', host: 'sudo:root:host:web', state: { path: '/etc/motd', name: 'motd' } },
      ],
    },
    { kind: 'tool', id: 'keys' },
    'keys',
  ]);
});

test('a proxy’s password is not stored in the layout', async () => {
  const { call, stored } = withVersion1();
  const [saved] = (await call('read')).tabs;
  const host = 'host:db|{"options":[["HawserProxy","socks5://me:secret@gate"]]}';
  await call('save', { tabs: [saved, { ...saved, panes: saved.panes.with(2, { ...saved.panes[2], host }) }] });
  expect(stored()).toEqual({ version: 2, windows: [{ id: 'main', tabs: [saved] }] });
});
