import { randomUUID } from 'node:crypto';
import * as fc from 'fast-check';
import { beforeEach, expect, test } from 'vitest';
import { asSuspended } from '../../core/store/layout.ts';
import * as Panes from '../../renderer/workbench/layout/panes.ts';
import {
  filterPanes,
  gridOf,
  layoutBoxes,
  paneIdsIn,
  withAdded,
  withShare,
} from '../../renderer/workbench/layout/splits.ts';
import { activeWorkspace, addTab, changeTab, useTabs, workspaceTabs } from '../../renderer/workbench/layout/tabs.ts';

const pane = (id: string, kind = 'terminal') => ({ id, kind });
const tabOf = (id: string) => Panes.findPane(id).tab;
const layout = () => workspaceTabs().map(({ splits }) => paneIdsIn(splits).join(''));
const open = (ids: string) => addTab(Panes.newTab([...ids].map((id) => pane(id))));

beforeEach(() => useTabs.setState({ tabs: [] }, true));

test('however panes are split, resized and closed, they fill the tab and never overlap', async () => {
  const step = fc.tuple(fc.constantFrom('right', 'bottom', 'close', 'resize'), fc.nat(), fc.double({ noNaN: true }));
  const check = (steps) => {
    let split = { id: 'first' };
    const expected = ['first'];
    for (const [action, pick, share] of steps) {
      const place = pick % expected.length;
      if (action === 'resize') {
        const branches = layoutBoxes(split).filter(({ branch }) => branch);
        split = withShare(split, branches[pick % branches.length]?.id, share);
      } else if (action === 'close') {
        split = filterPanes(split, (id) => id !== expected[place]) ?? split;
        if (expected.length > 1) expected.splice(place, 1);
      } else {
        expected.splice(place + 1, 0, randomUUID());
        split = withAdded(split, expected[place], action, { id: expected[place + 1] });
      }
    }
    expect(paneIdsIn(split)).toEqual(expected);
    const boxes = layoutBoxes(split).flatMap(({ branch, box }) => (branch ? [] : box));
    const [x, y] = [Math.SQRT1_2, Math.LOG10E];
    expect(boxes.filter((b) => x >= b.left && x < b.left + b.width && y >= b.top && y < b.top + b.height)).toHaveLength(
      1,
    );
    expect(boxes.reduce((sum, { width, height }) => sum + width * height, 0)).toBeCloseTo(1);
  };
  await fc.assert(fc.property(fc.array(step), check));
});

test.each([
  [2, [2]],
  [3, [2, 1]],
  [4, [2, 2]],
  [6, [3, 3]],
  [7, [3, 2, 2]],
])('a grid of %i has rows of %j, each evenly divided', (count, rows) => {
  const boxes = layoutBoxes(gridOf(Array.from({ length: count }, randomUUID))).filter(({ branch }) => !branch);
  expect(boxes.map(({ box }) => [box.width, box.height])).toEqual(
    rows.flatMap((length) => Array(length).fill([expect.closeTo(1 / length), expect.closeTo(1 / rows.length)])),
  );
});

test('however panes are moved between tabs, each is in the layout once at every step', () => {
  const step = fc.tuple(
    fc.constantFrom('left', 'bottom', 'new tab', 'whole tab'),
    ...Array(2).fill(fc.constantFrom(...'abcde')),
  );
  fc.assert(
    fc.property(fc.array(step), (steps) => {
      useTabs.setState({ tabs: [] }, true);
      open('abc');
      open('de');
      const seen = new Set(['abcde']);
      const stop = useTabs.subscribe(() => seen.add([...layout().join('')].sort().join('')));
      for (const [action, moved, target] of steps) {
        const from = tabOf(moved);
        if (action === 'new tab') Panes.movePaneToNewTab(moved);
        else if (action === 'whole tab') Panes.movePanes(from, paneIdsIn(from.splits), { id: target, side: 'top' });
        else Panes.movePanes(from, [moved], { id: target, side: action });
      }
      stop();
      expect([...seen]).toEqual(['abcde']);
      for (const tab of workspaceTabs()) {
        expect(tab.panes.map(({ id }) => id).sort()).toEqual(paneIdsIn(tab.splits).sort());
        expect(paneIdsIn(tab.splits)).toContain(tab.focusId);
      }
    }),
  );
});

test('moving a tab’s last pane closes that tab, and shows the pane', () => {
  open('ab');
  open('c');
  Panes.movePanes(tabOf('c'), ['c'], { id: 'b', side: 'left' });
  expect([layout(), activeWorkspace().focusId]).toEqual([['acb'], 'c']);
});

test('removing a maximised pane shows the others again', () => {
  open('abc');
  changeTab(tabOf('b').id, { focusId: 'b', maximised: true });
  Panes.removePane('b');
  expect(tabOf('a')).toMatchObject({ focusId: 'a', maximised: undefined });
});

test('removing the last shown pane reveals the hidden ones', () => {
  addTab(Panes.newTab([pane('a', 'files'), pane('b')], { hiddenKinds: ['terminal'] }));
  Panes.removePane('a');
  expect([Panes.shownPanes(tabOf('b')), tabOf('b').focusId]).toEqual([[pane('b')], 'b']);
});

test('a full tab refuses another pane, which stays where it was', () => {
  open('abcdefghijklmnopqrstuvwx');
  open('yz');
  expect(() => Panes.movePanes(tabOf('y'), ['y'], { id: 'a', side: 'left' })).toThrow('at most 24 panes');
  expect(layout()[1]).toBe('yz');
});

test('after a restart only a tab with a remote pane waits for the user', () => {
  const tabs = [pane('a'), { ...pane('b'), host: 'host:web' }].map((only) => Panes.newTab([only]));
  expect(tabs.map((tab) => asSuspended(tab).suspended)).toEqual([false, true]);
});
