/** The `--row` token in pixels, for lists that draw only the rows in sight. */
export const ROW_HEIGHT = 26;

/** Less is a click with an unsteady hand. */
export const DRAG_STARTS_PX = 5;
