import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { closeAction, WINDOW_COLOURS } from '../../electron/platform.ts';
import {
  fitToDisplays,
  frameCorrection,
  placeNear,
  placesIn,
  readWindowState,
  saveWindowState,
  stateOf,
  windowStateFile,
} from '../../electron/window-state.ts';
import { scratch } from '../support/scratch.ts';

const PLACE = { x: -1800, y: 40, width: 1100, height: 720, maximised: true };
const box = (x, y, width, height) => ({ x, y, width, height });

function fileWith(text) {
  const path = windowStateFile(scratch('data'));
  writeFileSync(path, text);
  return path;
}

test('the sample opens, however it was saved', async () => {
  const sample = windowStateFile('test/fixtures/store/v1');
  expect(readWindowState(sample)).toEqual(PLACE);
  expect(readWindowState(fileWith(Buffer.from(`\ufeff${readFileSync(sample)}`, 'utf16le')))).toEqual(PLACE);
});

test.each([
  '',
  'null',
  '{"version":1,"x":0',
  JSON.stringify(PLACE),
  ...[{ x: '1' }, { y: 0.5 }, { width: 0 }, { height: 1e12 }].map((bad) =>
    JSON.stringify({ version: 1, ...PLACE, ...bad }),
  ),
])('%s is ignored, and then replaced', async (text) => {
  const path = fileWith(text);
  expect(readWindowState(path)).toBeUndefined();
  await saveWindowState(path, PLACE);
  expect(readWindowState(path)).toEqual(PLACE);
});

test('a file that nests too deeply is replaced', async () => {
  const path = fileWith(`{"version":1,"deep":${'['.repeat(20_000)}${']'.repeat(20_000)}}`);
  await saveWindowState(path, PLACE);
  expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual({ version: 1, ...PLACE });
});

test('a save is private, keeps unknown fields, and does not overwrite the file of a newer release', async () => {
  const fresh = windowStateFile(scratch('data'));
  await saveWindowState(fresh, PLACE);
  expect(statSync(fresh).mode & 0o777).toBe(0o600);
  const [same, newer] = [1, 2].map((version) => fileWith(JSON.stringify({ version, later: true })));
  await Promise.all([saveWindowState(same, PLACE), saveWindowState(newer, PLACE)]);
  expect(JSON.parse(readFileSync(same, 'utf8'))).toEqual({ version: 1, later: true, ...PLACE });
  expect(JSON.parse(readFileSync(newer, 'utf8'))).toEqual({ version: 2, later: true });
});

const [laptop, left] = [box(0, 25, 1400, 875), box(-1920, 0, 1920, 1080)];

test.each([
  ['stays on its display', box(-1800, 40, 1100, 720), [laptop, left], box(-1800, 40, 1100, 720)],
  ['goes to the middle when its display is gone', box(-1800, 40, 1100, 721), [laptop], box(150, 102, 1100, 721)],
  ['comes back from an edge', box(1300, -10, 1000, 700), [laptop, left], box(400, 25, 1000, 700)],
  ['joins the display that has most of it', box(-700, 50, 1000, 700), [laptop, left], box(-1000, 50, 1000, 700)],
  ['shrinks to a smaller display', box(10, 30, 2400, 1300), [laptop], laptop],
])('the window %s', (_, saved, displays, expected) => {
  expect(fitToDisplays(saved, displays, laptop)).toEqual(expected);
});

test('a shift by the window’s frame is undone, and any other move is left alone', () => {
  const found = [
    box(101, 140, 1000, 700),
    box(100, 120, 1000, 700),
    box(100, 400, 1000, 700),
    box(101, 140, 1600, 980),
  ];
  const positions = found.map((got) => frameCorrection(box(100, 120, 1000, 700), got));
  expect(positions).toEqual([[99, 100], undefined, undefined, undefined]);
});

test('several windows keep their places, with the last focused one where the first release reads it', async () => {
  const places = new Map([
    ['main', PLACE],
    ['second', { ...box(10, 20, 900, 600), maximised: false }],
  ]);
  const path = fileWith('');
  await saveWindowState(path, stateOf(['second', 'main'], places));
  expect(JSON.parse(readFileSync(path, 'utf8'))).toMatchObject({ version: 1, id: 'second', ...places.get('second') });
  expect(placesIn(readWindowState(path))).toEqual(places);
  await saveWindowState(path, stateOf(['main'], places));
  expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual({ version: 1, ...PLACE });
});

test('a damaged entry for one window does not lose the others', () => {
  const others = [null, { id: '../x', ...PLACE }, { id: 'small', ...PLACE, width: 0 }, { id: 'good', ...PLACE }];
  const state = readWindowState(fileWith(JSON.stringify({ version: 1, ...PLACE, others })));
  expect([...placesIn(state).keys()]).toEqual(['good', 'main']);
});

test.each([
  ['beside the last one', box(100, 100, 900, 600), undefined, { x: 132, y: 132 }],
  ['in the corner if there is no room beside it', box(500, 300, 900, 600), undefined, { x: 0, y: 25 }],
  ['under a dropped tab', box(100, 100, 900, 600), { x: 400, y: 200 }, { x: 368, y: 168 }],
])('a new window opens %s', (_, other, at, corner) => {
  expect(placeNear(other, laptop, at)).toEqual({ ...corner, width: 900, height: 600, maximised: false });
});

test.each([
  ['linux', 'quit'],
  ['win32', 'quit'],
  ['darwin', 'hide'],
])('on %s one of several windows closes, and for the last the app does a %s', (platform, last) => {
  expect([closeAction(platform, 2), closeAction(platform, 1)]).toEqual(['close', last]);
});

test('a window’s background is the page’s own colour, in both themes', () => {
  const tokens = readFileSync('renderer/platform/theme/tokens.css', 'utf8');
  const [light, dark] = [...tokens.matchAll(/--chrome: (.+);/g)].map(([, colour]) => colour);
  expect(WINDOW_COLOURS).toEqual({ light, dark });
});
