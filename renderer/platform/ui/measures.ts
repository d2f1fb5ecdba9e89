/** The `--row` token in pixels, for virtualised lists. */
export const ROW_HEIGHT = 26;

/** A pointer that moves less than this is clicking, not dragging. */
export const DRAG_THRESHOLD_PX = 5;

/** A drag that rests on a tab for this long shows it. One that only passes over it does not. */
export const TAB_OPENS_MS = 700;
