/** The index that a navigation key moves to in a list of `count` rows, of which `page` are visible. */
export function indexAfterKey(key: string, cursor: number, count: number, page: number): number | undefined {
  const steps: Record<string, number> = {
    ArrowDown: 1,
    ArrowUp: -1,
    PageDown: page,
    PageUp: -page,
    Home: -count,
    End: count,
  };
  const step = steps[key];
  return step === undefined ? undefined : Math.min(Math.max(cursor + step, 0), count - 1);
}
