/** Reads and writes window.json. The window waits for it, so it is checked without loading zod. */
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Point, Rectangle } from 'electron';
import { FIRST_WINDOW_ID, isWindowId } from '../core/store/window-id.ts';
import { decodeText } from '../core/system/text-file.ts';
import { nestsTooDeeply } from '../core/wire/nesting.ts';

const VERSION = 1;
const MAX_FILE_BYTES = 64 * 1024;
/** Far larger than any arrangement of displays, and well within the integers that Electron accepts. */
const MAX_PIXELS = 1_000_000;

/** How far a new window is from the one that opened it, and its corner from the pointer that dropped a tab. */
const OFFSET_PIXELS = 32;

/** A window's outer bounds while it is not maximised. */
export interface Place extends Rectangle {
  maximised: boolean;
}

/** The last focused window is at the top level, where the first release keeps its only window. */
export interface WindowState extends Place {
  id?: string;
  others?: (Place & { id: string })[];
}

export const windowStateFile = (folder: string) => join(folder, 'window.json');

/**
 * Reads synchronously: while Chromium is starting, each step of an asynchronous read would be delayed, and the window
 * with it.
 */
export function readDocument(path: string): Record<string, unknown> {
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

function parsePlace({ x, y, width, height, maximised }: Record<string, unknown>): Place | undefined {
  if (!isPixels(x) || !isPixels(y) || !isPixels(width) || !isPixels(height)) return undefined;
  return width > 0 && height > 0 ? { x, y, width, height, maximised: maximised === true } : undefined;
}

/** Returns undefined if the file is missing or damaged. The windows then open with the default size. */
export function readWindowState(path: string): WindowState | undefined {
  const document = readDocument(path);
  const first = parsePlace(document);
  const others = (Array.isArray(document.others) ? document.others : []).flatMap((other) => {
    const place = parsePlace(Object(other));
    return place && isWindowId(other.id) ? { id: other.id, ...place } : [];
  });
  return (
    first && { ...first, ...(isWindowId(document.id) && { id: document.id }), ...(others.length > 0 && { others }) }
  );
}

export function placesIn(state: WindowState | undefined): Map<string, Place> {
  if (!state) return new Map();
  const { id: firstId = FIRST_WINDOW_ID, others = [], ...first } = state;
  return new Map([...others.map(({ id, ...place }) => [id, place] as const), [firstId, first]]);
}

/** `ids` lists the open windows, the last focused first. */
export function stateOf(ids: readonly string[], places: ReadonlyMap<string, Place>): WindowState | undefined {
  const [first, ...others] = ids.flatMap((id) => {
    const place = places.get(id);
    return place ? { id, ...place } : [];
  });
  return (
    first && { ...first, id: first.id === FIRST_WINDOW_ID ? undefined : first.id, ...(others.length > 0 && { others }) }
  );
}

/** Keeps unknown fields, and does not overwrite a file from a newer release. */
export async function saveWindowState(path: string, state: WindowState): Promise<void> {
  const document = readDocument(path);
  if (Number(document.version) > VERSION) return;
  const { id: _id, others: _others, ...kept } = document;
  const { writeAtomically } = await import('../core/system/atomic-write.ts');
  await writeAtomically(path, `${JSON.stringify({ ...kept, version: VERSION, ...state }, undefined, 2)}\n`);
}

function overlap(a: Rectangle, b: Rectangle): number {
  const across = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const down = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(0, across) * Math.max(0, down);
}

/**
 * Moves the bounds entirely onto the display that they overlap most, or centres them on `primary` if they overlap none.
 */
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

/** Places a new window at the point `at`, or else below and right of `other`, or in the corner if there is no room. */
export function placeNear(other: Rectangle, area: Rectangle, at?: Point): Place {
  const size = { width: other.width, height: other.height, maximised: false };
  if (at) return { x: at.x - OFFSET_PIXELS, y: at.y - OFFSET_PIXELS, ...size };
  const step = (start: number, length: number, areaStart: number, areaLength: number) =>
    start + OFFSET_PIXELS + length <= areaStart + areaLength ? start + OFFSET_PIXELS : areaStart;
  return {
    x: step(other.x, other.width, area.x, area.width),
    y: step(other.y, other.height, area.y, area.height),
    ...size,
  };
}

/** Larger than any title bar. A greater offset means that the window was moved on purpose. */
const MAX_FRAME_PIXELS = 80;

/**
 * X11 sets the position of a window's frame but reports the position of its contents, so the window would move down by
 * its title bar at each start. If that has happened, returns the position to request in order to end up at `wanted`.
 */
export function frameCorrection(wanted: Rectangle, got: Rectangle): [x: number, y: number] | undefined {
  const [across, down] = [got.x - wanted.x, got.y - wanted.y];
  const framed = down > 0 && across >= 0 && Math.max(across, down) <= MAX_FRAME_PIXELS;
  return framed && got.width === wanted.width ? [wanted.x - across, wanted.y - down] : undefined;
}
