import { expect, test, vi } from 'vitest';
import { menuTemplate } from '../../electron/menu-template.ts';
import { placeholderMenu } from '../../electron/platform.ts';
import { parseChord, shellNeeds } from '../../renderer/platform/commands/shortcuts.ts';

const TABLE = [
  ['tabs.new', 'Tabs', 'App+T'],
  ['tabs.next', 'Tabs', 'Ctrl+Tab'],
  ['files.refresh', 'Files', 'Mod+R'],
  ['files.back', 'Files', 'Alt+ArrowLeft'],
  ['files.copyAcross', 'Files', 'F5'],
  ['files.preview', 'Files', 'Space'],
  ['files.copy', 'Files', 'Mod+C'],
  ['terminal.copy', 'Terminal', 'App+C'],
  ['terminal.zoomIn', 'Terminal', 'Mod++'],
  ['hosts.add', 'Host', 'App+é'],
  ['settings', 'Tools', 'Mod+,'],
  ['help.about', 'Help'],
  ['help.log', 'Help'],
  ['later.one', 'A later group'],
];

const everyItem = (items) => items.flatMap((item) => [item, ...everyItem(item.submenu ?? [])]);

function menusOn(platform, live = true) {
  const commands = TABLE.map(([id, group, keys]) => {
    return {
      id,
      group,
      title: id,
      enabled: id !== 'tabs.next',
      chord: keys && parseChord(keys, platform === 'darwin'),
    };
  });
  const run = vi.fn();
  const bar = menuTemplate(platform, commands, live, { run, quit() {}, reload() {}, toggleFullScreen() {} });
  const items = everyItem(bar);
  const item = (wanted) => items.find(({ id }) => id === wanted);
  const menuOf = (id) => bar.find(({ submenu }) => everyItem(submenu).includes(item(id))).label;
  return { bar, items, item, menuOf, run };
}

test.each(['linux', 'win32', 'darwin'])('on %s each command appears once, disabled if it cannot run', (platform) => {
  const { items, item } = menusOn(platform);
  expect(TABLE.map(([id]) => items.filter((one) => one.id === id).length)).toEqual(TABLE.map(() => 1));
  expect([item('tabs.new').enabled, item('tabs.next').enabled, item('reload').visible]).toEqual([true, false, false]);
  const dead = menusOn(platform, false);
  expect([dead.item('tabs.new').enabled, dead.item('reload').visible]).toEqual([false, true]);
  const menus = items.filter((one) => one.submenu);
  expect(menus).not.toEqual([]);
  for (const { submenu } of menus) {
    expect(submenu.map(({ type }) => (type === 'separator' ? '-' : 'x')).join('')).toMatch(/^x+(-x+)*$/);
  }
});

test.each([
  ['linux', 'Quit'],
  ['win32', 'Exit'],
])('on %s the menus show the keys, and take only those of %s, which no shell needs', (platform, quit) => {
  const { bar, items, item, menuOf, run } = menusOn(platform);
  const shown = ['files.refresh', 'files.back', 'files.preview', 'terminal.zoomIn', 'hosts.add'];
  expect(shown.map((id) => item(id).accelerator)).toEqual(['Ctrl+R', 'Alt+Left', 'Space', 'Ctrl+Plus', undefined]);
  const taking = [...items, ...everyItem(placeholderMenu(platform))].filter(
    ({ role, accelerator, registerAccelerator }) => (role || accelerator) && registerAccelerator !== false,
  );
  expect(taking).toMatchObject([{ label: quit }, { role: 'quit' }]);
  expect(taking.filter(({ accelerator }) => shellNeeds(parseChord(accelerator, false)))).toEqual([]);
  // An ampersand would give the menu Alt with that letter.
  expect(bar.map(({ label }) => label).join()).toBe('File,Edit,View,Go,Host,Terminal,Tools,Window,Help');
  expect(['settings', 'help.about', 'later.one'].map(menuOf)).toEqual(['File', 'Help', 'Tools']);
  item('tabs.new').click(undefined, undefined, { triggeredByAccelerator: true, ctrlKey: true });
  expect(run.mock.calls).toEqual([['tabs.new', false]]);
});

test('on macOS the menus follow its conventions, and have no keys that a shell or a text field needs', () => {
  const { bar, items, item, menuOf, run } = menusOn('darwin');
  expect(['help.about', 'settings', 'help.log'].map(menuOf)).toEqual(['Hawser', 'Hawser', 'Help']);
  expect([bar[0].submenu.at(-1).role, ...bar.slice(-2).map(({ role }) => role)]).toEqual(['quit', 'window', 'help']);
  expect(items.map(({ role }) => role)).toEqual(expect.arrayContaining(['copy', 'paste', 'hide', 'minimize', 'close']));
  expect(items.flatMap(({ accelerator }) => accelerator ?? []).sort()).toEqual(
    ['Command+,', 'Command+Plus', 'Command+R', 'Command+T', 'Ctrl+Tab', 'Shift+Command+W'].sort(),
  );
  for (const event of [{ triggeredByAccelerator: true, metaKey: true }, { triggeredByAccelerator: true }, {}]) {
    item('tabs.new').click(undefined, undefined, event);
  }
  expect(run.mock.calls.map(([, byKeys]) => byKeys)).toEqual([true, false, false]);
});
