import type { StoredTab } from '../../../store/tab-format.ts';
import { HawserError } from '../../../wire/errors.ts';

/** Each window is a process of its own. */
export const MAX_WINDOWS = 20;
export const MAX_SAVED_LAYOUTS = 50;
export const MAX_LAYOUT_NAME_LENGTH = 80;
const MAX_TABS = 200;
/** Room for 200 tabs of five panes. With the limits above, it keeps layout.json well within the size that is read. */
const MAX_TABS_CHARACTERS = 256 * 1024;

/** Checks the tabs of a window, or of a saved layout. `outcome` tells the user what has become of them. */
export function checkTabLimits(tabs: readonly StoredTab[], outcome: string): void {
  if (tabs.length > MAX_TABS) throw new HawserError('limit', `${outcome} A window keeps at most ${MAX_TABS} tabs.`);
  if (JSON.stringify(tabs).length > MAX_TABS_CHARACTERS) {
    throw new HawserError(
      'limit',
      `${outcome} The tabs of one window may take at most ${MAX_TABS_CHARACTERS >> 10} KiB.`,
    );
  }
}
