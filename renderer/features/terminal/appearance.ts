import { create } from 'zustand';
import type { AppSettings } from '../../../core/app/contract.ts';

export const BUNDLED_FONT = '"JetBrains Mono Variable", ui-monospace, Menlo, Consolas, monospace';
export const DEFAULT_FONT_SIZE = 13;
/** About 20 MB for a wide terminal when it is full. */
export const DEFAULT_SCROLLBACK_LINES = 10_000;

/** Makes a cell just over 8 pixels wide. WebGL rounds the width down, and at 13 would crowd the letters into 7. */
const DEFAULT_RENDERED_SIZE = 13.4;
const ZOOMS = [0.5, 0.67, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3];

/** The zoom of all terminals. It is not stored. */
export const useZoom = create(() => ({ zoom: 1 }));

export function zoomBy(step: 1 | -1): void {
  useZoom.setState(({ zoom }) => ({ zoom: ZOOMS[ZOOMS.indexOf(zoom) + step] ?? zoom }));
}

/** Sanitises and quotes a font name, because xterm writes it into a style sheet. */
export function quotedFont(name: string): string {
  return `"${name.replace(/[^\p{L}\p{N} ._+-]/gu, '').trim()}"`;
}

export function fontOf({ terminalFont, terminalFontSize: size = DEFAULT_FONT_SIZE }: AppSettings, zoom: number) {
  return {
    fontFamily: terminalFont ? `${quotedFont(terminalFont)}, ${BUNDLED_FONT}` : BUNDLED_FONT,
    fontSize: (size === DEFAULT_FONT_SIZE ? DEFAULT_RENDERED_SIZE : size) * zoom,
  };
}
