/** window.json. It is read before the window opens, so it is checked by hand and not by a schema. */
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Rectangle } from 'electron';
import { decodeText } from '../core/system/text-file.ts';
import { nestsTooDeeply } from '../core/wire/nesting.ts';

const VERSION = 1;
const MAX_FILE_BYTES = 64 * 1024;
/** Far beyond any desk of displays, and well within the integers that Electron takes. */
const MAX_PIXELS = 1_000_000;

/** The window's outer bounds while it is not maximised. */
export interface WindowState extends Rectangle {
  maximised: boolean;
}

export const windowStateFile = (folder: string) => join(folder, 'window.json');

/** At once: while Chromium starts, each step of an asynchronous read would wait its turn, and the window with it. */
function readDocument(path: string): Record<string, unknown> {
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > MAX_FILE_BYTES) return {};
    const document = JSON.parse(decodeText(readFileSync(path)));
    return typeof document?.version === 'number' && !nestsTooDeeply(document) ? document : {};
  } catch {
    return {};
  }
}

function isPixels(value: unknown): value is number {
  return Number.isInteger(value) && Math.abs(Number(value)) <= MAX_PIXELS;
}

/** Nothing if the file is missing or damaged: the window then opens as it does the first time. */
export function readWindowState(path: string): WindowState | undefined {
  const { x, y, width, height, maximised } = readDocument(path);
  if (!isPixels(x) || !isPixels(y) || !isPixels(width) || !isPixels(height)) return undefined;
  return width > 0 && height > 0 ? { x, y, width, height, maximised: maximised === true } : undefined;
}

/** Keeps the fields that it does not know, and leaves the file of a newer release alone. */
export async function saveWindowState(path: string, state: WindowState): Promise<void> {
  const document = readDocument(path);
  if (Number(document.version) > VERSION) return;
  const { writeAtomically } = await import('../core/system/atomic-write.ts');
  await writeAtomically(path, `${JSON.stringify({ ...document, version: VERSION, ...state }, undefined, 2)}\n`);
}

function overlap(a: Rectangle, b: Rectangle): number {
  const across = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const down = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(0, across) * Math.max(0, down);
}

/** Puts the bounds wholly on the display that has most of them, or in the middle of `primary` if none has any. */
export function fitToDisplays(bounds: Rectangle, workAreas: readonly Rectangle[], primary: Rectangle): Rectangle {
  const [best] = workAreas
    .filter((area) => overlap(area, bounds) > 0)
    .sort((a, b) => overlap(b, bounds) - overlap(a, bounds));
  const area = best ?? primary;
  const [width, height] = [Math.min(bounds.width, area.width), Math.min(bounds.height, area.height)];
  const within = (wanted: number, start: number, slack: number) =>
    best ? Math.max(start, Math.min(wanted, start + slack)) : start + Math.floor(slack / 2);
  return {
    x: within(bounds.x, area.x, area.width - width),
    y: within(bounds.y, area.y, area.height - height),
    width,
    height,
  };
}

/** More than any title bar. A window that is further off has been put there on purpose. */
const MAX_FRAME_PIXELS = 80;

/**
 * X11 takes a position as that of the frame and reports that of what is inside it, so the window would sink by its title
 * bar at each start. Gives the position to ask for in order to be at `wanted`, if that is what has happened.
 */
export function frameCorrection(wanted: Rectangle, got: Rectangle): [x: number, y: number] | undefined {
  const [across, down] = [got.x - wanted.x, got.y - wanted.y];
  const framed = down > 0 && across >= 0 && Math.max(across, down) <= MAX_FRAME_PIXELS;
  return framed && got.width === wanted.width ? [wanted.x - across, wanted.y - down] : undefined;
}
