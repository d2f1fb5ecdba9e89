import { create } from 'zustand';
import type { AppSettings } from '../../../core/app/contract.ts';

export const BUNDLED_FONT = '"JetBrains Mono Variable", ui-monospace, Menlo, Consolas, monospace';
export const USUAL_FONT_SIZE = 13;
/** About 20 MB for a wide terminal when it is full. */
export const USUAL_SCROLLBACK_LINES = 10_000;

/** Makes a cell just over 8 pixels wide. WebGL rounds the width down, and at 13 would crowd the letters into 7. */
const USUAL_DRAWN_SIZE = 13.4;
const ZOOMS = [0.5, 0.67, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3];

/** Of all terminals, until the window closes. */
export const useZoom = create(() => ({ zoom: 1 }));

export function zoomBy(step: 1 | -1): void {
  useZoom.setState(({ zoom }) => ({ zoom: ZOOMS[ZOOMS.indexOf(zoom) + step] ?? zoom }));
}

/** xterm writes the name into a style sheet. */
export function quotedFont(name: string): string {
  return `"${name.replace(/[^\p{L}\p{N} ._+-]/gu, '').trim()}"`;
}

export function fontOf({ terminalFont, terminalFontSize: size = USUAL_FONT_SIZE }: AppSettings, zoom: number) {
  return {
    fontFamily: terminalFont ? `${quotedFont(terminalFont)}, ${BUNDLED_FONT}` : BUNDLED_FONT,
    fontSize: (size === USUAL_FONT_SIZE ? USUAL_DRAWN_SIZE : size) * zoom,
  };
}
