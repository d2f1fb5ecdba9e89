/** Finds a place for a floating box where it covers none of the given rectangles. */

export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** The distance between the places that are tried, and from the window's edges. */
const STEP_PX = 8;

function coveredArea(box: Box, obstacles: readonly Box[]): number {
  return obstacles.reduce((sum, other) => {
    const across = Math.min(box.left + box.width, other.left + other.width) - Math.max(box.left, other.left);
    const down = Math.min(box.top + box.height, other.top + other.height) - Math.max(box.top, other.top);
    return sum + Math.max(across, 0) * Math.max(down, 0);
  }, 0);
}

/** The nearest place to `box` in the viewport that is free or, if there is none, that covers least. */
export function freeSpot(box: Box, obstacles: readonly Box[], viewport: Pick<Box, 'width' | 'height'>): Box {
  if (coveredArea(box, obstacles) === 0) return box;
  const spots = [box];
  for (let top = STEP_PX; top + box.height + STEP_PX <= viewport.height; top += STEP_PX) {
    for (let left = box.left; left >= STEP_PX; left -= 8 * STEP_PX) spots.push({ ...box, left, top });
  }
  const ranked = spots.map((spot) => ({
    spot,
    covered: coveredArea(spot, obstacles),
    distance: Math.hypot(spot.left - box.left, spot.top - box.top),
  }));
  return ranked.sort((a, b) => a.covered - b.covered || a.distance - b.distance)[0]?.spot ?? box;
}
