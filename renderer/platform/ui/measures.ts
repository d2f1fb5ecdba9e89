/** The `--row` token in pixels, for virtualised lists. */
export const ROW_HEIGHT = 26;

/** A pointer that moves less than this is clicking, not dragging. */
export const DRAG_THRESHOLD_PX = 5;
