import type { ThemeColours } from '../terminal-types.ts';
import { type ColourRequest, REPORT_COLOUR, SET_COLOUR } from './xterm-internals.ts';

const PALETTE_SIZE = 256;
const CUBE_LEVELS = [0, 95, 135, 175, 215, 255];

/** Colours 16 to 255 are the same in every theme: a cube of 6 × 6 × 6, and then 24 greys. */
function fixedColour(index: number): number[] {
  if (index >= 232) return Array(3).fill(8 + (index - 232) * 10);
  return [36, 6, 1].map((step) => CUBE_LEVELS[Math.floor((index - 16) / step) % 6] ?? 0);
}

/** The OSC sequence that sets a colour. A query is answered with the same. */
function colourSequence(index: number, channels: readonly number[]): string {
  const name = index < PALETTE_SIZE ? `4;${index}` : 10 + index - PALETTE_SIZE;
  return `\x1b]${name};rgb:${channels.map((value) => value.toString(16).padStart(2, '0').repeat(2)).join('/')}\x1b\\`;
}

/** The colours that programs set and ask for (OSC 4, 10, 11 and 12), which a headless xterm does not keep. */
export class Palette {
  theme: ThemeColours;
  readonly #changed = new Map<number, readonly number[]>();

  constructor(theme: ThemeColours) {
    this.theme = theme;
  }

  /** Returns the answer, which is empty unless the request is a query. */
  handle(request: ColourRequest): string {
    if (request.type === REPORT_COLOUR) return colourSequence(request.index, this.#colour(request.index));
    if (request.type === SET_COLOUR) this.#changed.set(request.index, request.color);
    else if (request.index !== undefined) this.#changed.delete(request.index);
    else for (const index of this.#changed.keys()) if (index < PALETTE_SIZE) this.#changed.delete(index);
    return '';
  }

  /** Output that sets the changed colours again. */
  snapshot(): string {
    return [...this.#changed].map(([index, channels]) => colourSequence(index, channels)).join('');
  }

  #colour(index: number): readonly number[] {
    const { ansi, foreground, background, cursor } = this.theme;
    const themed = index < PALETTE_SIZE ? ansi[index] : [foreground, background, cursor][index - PALETTE_SIZE];
    return this.#changed.get(index) ?? (themed ? [...Buffer.from(themed.slice(1), 'hex')] : fixedColour(index));
  }
}
