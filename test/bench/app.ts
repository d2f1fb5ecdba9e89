/** The app's responsiveness, in real Electron. Times are taken inside the page, from an input event to its result. */
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Page } from '@playwright/test';
import { launchElectron } from '../support/launchers.ts';
import { drag, paneOf } from '../support/panes.ts';
import { scratch } from '../support/scratch.ts';
import { median, note, pair, percentile, printTable, repeat, verdict } from './report.ts';
import type { Link, Rig } from './rig.ts';
import { hawser } from './tools.ts';
import { compareTools, DIRECTIONS, prepared, WORK } from './transfers.ts';
import { requireSame } from './work.ts';

const TERMINAL = '.xterm-rows';
const DRAWER = '[aria-label=Transfers]';
const DONE = /Done/;
const IDLE_KEYSTROKES = 40;
const MAX_KEYSTROKES = 400;

/** Milliseconds from the last `event` that `act` causes until the text of `selector` matches `pattern`. */
async function timed(page: Page, event: string, selector: string, pattern: RegExp, act: () => Promise<unknown>) {
  const watch = await page.evaluateHandle(
    ([event, selector, pattern]) => {
      let start: number | undefined;
      const mark = ({ timeStamp }) => (start = timeStamp);
      addEventListener(event, mark, true);
      const elapsed = new Promise((resolve, reject) => {
        setTimeout(
          () => reject(new Error(`${pattern} never showed in: ${document.querySelector(selector)?.textContent}`)),
          120_000,
        );
        const observer = new MutationObserver(() => {
          if (start === undefined || !pattern.test(document.querySelector(selector)?.textContent ?? '')) return;
          resolve(performance.now() - start);
          observer.disconnect();
          removeEventListener(event, mark, true);
        });
        observer.observe(document.body, { subtree: true, childList: true, characterData: true });
      });
      return { elapsed };
    },
    [event, selector, pattern] as const,
  );
  await act();
  return watch.evaluate(({ elapsed }) => elapsed) as Promise<number>;
}

async function inApp<Result>(rig: Rig, link: Link | `${Link}-kept`, work: (page: Page) => Promise<Result>) {
  const { page, stop } = await launchElectron({ ...rig.env, HAWSER_HOME: scratch('data') }, [`ssh://${link}`]);
  try {
    await page.locator(TERMINAL).getByText('@test:').waitFor();
    await page.getByRole('radio', { name: 'Both' }).click({ force: true });
    return await work(page);
  } finally {
    await stop();
    rig.tmux.stop();
  }
}

let drops = 0;

/**
 * Shows `from` in one pane and an empty folder in the other. `start` drags it across, and `check` verifies the copy.
 */
async function readyToDrag(rig: Rig, page: Page, direction: 'down' | 'up', from: string) {
  const [source, target] = (direction === 'down' ? (['Right', 'Left'] as const) : (['Left', 'Right'] as const)).map(
    (side) => paneOf(page, side),
  );
  const folder = join(rig.disk, `drop-${++drops}`);
  mkdirSync(folder);
  await source.goTo(rig.disk);
  await source.row(basename(folder)).waitFor();
  await target.goTo(folder);
  await target.here.getByText(basename(folder)).waitFor();
  return {
    start: () => drag(source.row(basename(from)), target.status.locator('xpath=../..')),
    async check() {
      await page.getByRole('button', { name: 'Clear finished' }).click();
      requireSame(from, join(folder, basename(from)));
      rmSync(folder, { recursive: true });
    },
  };
}

async function transferRow(rig: Rig, name: keyof typeof WORK) {
  const { title, link, make } = WORK[name];
  const from = prepared(rig, name, make);
  const { cli } = await compareTools(rig, { cli: hawser() }, link, from);
  const seconds = await inApp(rig, link, async (page) => {
    const medians = [];
    for (const direction of DIRECTIONS) {
      const times = await repeat(rig.runs, async () => {
        const { start, check } = await readyToDrag(rig, page, direction, from);
        const elapsed = await timed(page, 'pointerup', DRAWER, DONE, start);
        await check();
        return elapsed / 1000;
      });
      note(`${title} in the app, ${direction}: ${pair(times, 2)}`);
      medians.push(median(times));
    }
    return medians;
  });
  const ratios = seconds.map((value, index) => value / cli[index].seconds);
  return [
    `${title}, download / upload`,
    `${pair(seconds, 2)} s, ${pair(ratios, 2)} × the command line`,
    `1.3 ×: ${verdict(ratios.every((ratio) => ratio <= 1.3))}`,
  ];
}

async function echoRow(rig: Rig, page: Page) {
  let typed = '';
  async function keystroke() {
    if (typed.length === 26) {
      await page.keyboard.press('Control+L');
      await timed(page, 'keydown', TERMINAL, /[$#]\s*$/, () => page.keyboard.press('Control+U'));
      typed = '';
    }
    // About as fast as people type, and it leaves the processor to the app.
    await page.waitForTimeout(40);
    const key = String.fromCharCode(97 + typed.length);
    typed += key;
    return timed(page, 'keydown', TERMINAL, new RegExp(`[$#]\\s${typed}\\s*$`), () => page.keyboard.press(key));
  }
  await page.locator(TERMINAL).click({ force: true });
  const idle = percentile(await repeat(IDLE_KEYSTROKES, keystroke), 0.95);
  async function during(direction: 'down' | 'up') {
    const { start, check } = await readyToDrag(rig, page, direction, prepared(rig, 'big', WORK.big.make));
    let running = true;
    const samples = [];
    const elapsed = await timed(page, 'pointerup', DRAWER, DONE, async () => {
      await start();
      await page.locator(TERMINAL).click({ force: true });
      while (running) {
        if (samples.length > MAX_KEYSTROKES)
          throw new Error(`The transfer did not end: ${await page.locator(DRAWER).textContent()}`);
        samples.push(await keystroke());
        running = !DONE.test((await page.locator(DRAWER).textContent()) ?? '');
      }
    });
    await check();
    note(`Echo during ${direction}load (${(elapsed / 1000).toFixed(1)} s): ${samples.map(Math.round).join(' ')}`);
    return samples;
  }
  const busy = [];
  for (const direction of DIRECTIONS) {
    busy.push(percentile((await repeat(rig.runs, () => during(direction))).flat(), 0.95));
  }
  return [
    'Keystroke echo on the long link, 95th percentile',
    `${idle.toFixed(0)} ms idle; ${pair(busy, 0)} ms during a download / upload`,
    `idle + 50 ms: ${verdict(busy.every((time) => time <= idle + 50))}`,
  ];
}

function within(what: string, times: number[], limit: number) {
  note(`${what}: ${pair(times, 0)}`);
  return [what, `${median(times).toFixed(0)} ms`, `${limit} ms: ${verdict(median(times) <= limit)}`];
}

async function interruptRow(page: Page) {
  await page.locator(TERMINAL).click({ force: true });
  const times = await repeat(5, async () => {
    await page.keyboard.insertText('yes\r');
    // Long enough to fill every buffer on the way.
    await page.waitForTimeout(1000);
    return timed(page, 'keydown', TERMINAL, /@test:\S+[$#]\s*$/, () => page.keyboard.press('Control+C'));
  });
  return within('Ctrl+C during `yes`, to the prompt', times, 300);
}

/** Runs in the page: scrolls the list that `row` is in by three rows a frame, and gives the time of each frame. */
async function scrollFrames(row: Element) {
  let list = row;
  while (list.scrollHeight < 100 * list.clientHeight) list = list.parentElement;
  const times = [];
  while (times.length <= 120) {
    times.push(await new Promise(requestAnimationFrame));
    list.scrollTop += 3 * 26;
  }
  return times.slice(1).map((time, index) => time - times[index]);
}

async function listingRows(rig: Rig, page: Page) {
  const crowded = prepared(rig, 'crowded', (path) => {
    mkdirSync(path);
    for (let index = 0; index < 100_000; index++) writeFileSync(join(path, `entry-${index}`), '');
  });
  const rows = [];
  for (const [side, where] of [
    ['Left', 'local'],
    ['Right', 'remote'],
  ] as const) {
    const pane = paneOf(page, side);
    await pane.region.evaluate((element, name) => element.setAttribute('data-side', name), side);
    const times = await repeat(rig.runs, async () => {
      await pane.goTo(rig.disk);
      await pane.row('crowded').waitFor();
      const elapsed = await timed(page, 'keydown', `[data-side=${side}]`, /entry-\d/, () => pane.goTo(crowded));
      await pane.region.getByText('100,000 items').waitFor();
      return elapsed;
    });
    rows.push(within(`First rows of a ${where} folder of 100,000`, times, 300));
  }
  const frames = await paneOf(page, 'Right').row('entry-1').evaluate(scrollFrames);
  rows.push([
    'A frame while scrolling it, median / 95th percentile',
    `${pair([median(frames), percentile(frames, 0.95)], 0)} ms`,
    '',
  ]);
  return rows;
}

export async function printAppTable(title: string, rig: Rig, rows: string[][]) {
  const { electron, stop } = await launchElectron(rig.env, []);
  const version = await electron?.evaluate(() => process.versions.electron);
  await stop();
  printTable(`${title}, in Electron ${version}`, ['What', 'Result', 'Target'], rows);
}

export async function appTransfers(rig: Rig) {
  const rows = [];
  for (const name of Object.keys(WORK)) rows.push(await transferRow(rig, name));
  await printAppTable('Transfers', rig, rows);
}

export async function appResponse(rig: Rig) {
  const rows = await inApp(rig, 'loopback', async (page) => [
    await interruptRow(page),
    ...(await listingRows(rig, page)),
  ]);
  rows.push(await inApp(rig, 'long', (page) => echoRow(rig, page)));
  const inKeptShell = (link: Link, measure: (page: Page) => Promise<string[]>) =>
    inApp(rig, `${link}-kept`, async (page) => {
      await page.getByText('keeps running').waitFor();
      const [what, ...results] = await measure(page);
      return [`Kept shell: ${what}`, ...results];
    });
  rows.push(await inKeptShell('loopback', interruptRow), await inKeptShell('long', (page) => echoRow(rig, page)));
  await printAppTable('Response', rig, rows);
}
