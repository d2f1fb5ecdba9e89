/** A relative change of folder, which the other pane can repeat from its own folder. */
interface Step {
  up: number;
  down: string[];
}

/** `from` and `to` are the names of the folders on the way from the root. */
export function stepBetween(from: readonly string[], to: readonly string[]): Step {
  let shared = 0;
  while (shared < from.length && from[shared] === to[shared]) shared++;
  return { up: from.length - shared, down: to.slice(shared) };
}
