/** A change of folder, told so that another pane can make the same one from where it is. */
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
