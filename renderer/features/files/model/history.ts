/** The places that a pane has shown, as in a web browser. */
export interface History<Place> {
  /** Nearest last. */
  back: readonly Place[];
  /** Nearest first. */
  forward: readonly Place[];
}

/** Bounds the history of a pane that follows a busy shell. */
const MAX_STEPS = 100;

export const NO_HISTORY: History<never> = { back: [], forward: [] };

export function pushHistory<Place>({ back }: History<Place>, current: Place): History<Place> {
  return { back: [...back, current].slice(-MAX_STEPS), forward: [] };
}

/** Moves by `steps`, negative for back. Undefined if there is nothing there. */
export function stepHistory<Place>({ back, forward }: History<Place>, current: Place, steps: number) {
  const line = [...back, current, ...forward];
  const index = back.length + steps;
  const place = line[index];
  if (place === undefined) return undefined;
  return { place, history: { back: line.slice(0, index), forward: line.slice(index + 1) } };
}
