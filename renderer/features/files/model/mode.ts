/** "rwxr-xr-x", with `s` and `t` for the special bits as ls(1) writes them. */
export function formatMode(mode: number): string {
  const triple = (shift: number, special: number, letter: string) => {
    const bits = mode >> shift;
    const execute = mode & special ? (bits & 1 ? letter : letter.toUpperCase()) : bits & 1 ? 'x' : '-';
    return `${bits & 4 ? 'r' : '-'}${bits & 2 ? 'w' : '-'}${execute}`;
  };
  return triple(6, 0o4000, 's') + triple(3, 0o2000, 's') + triple(0, 0o1000, 't');
}

/** Bits in neither mask differ between the files, or are not known. */
export interface Masks {
  set: number;
  clear: number;
}

const ALL_BITS = 0o7777;

export function commonBits(modes: readonly (number | undefined)[]): Masks {
  let [set, clear] = [ALL_BITS, ALL_BITS];
  for (const mode of modes) {
    set &= mode ?? 0;
    clear &= ~(mode ?? ALL_BITS);
  }
  return { set, clear };
}

export function withBit({ set, clear }: Masks, bit: number, on: boolean): Masks {
  return on ? { set: set | bit, clear: clear & ~bit } : { set: set & ~bit, clear: clear | bit };
}

/** Empty while any bit is undecided. */
export function formatOctal({ set, clear }: Masks): string {
  return (set | clear) === ALL_BITS ? set.toString(8).padStart(3, '0') : '';
}

export function parseOctal(text: string): Masks | undefined {
  if (!/^[0-7]{3,4}$/.test(text.trim())) return undefined;
  const set = Number.parseInt(text, 8);
  return { set, clear: ALL_BITS & ~set };
}
