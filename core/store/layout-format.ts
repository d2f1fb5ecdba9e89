import * as z from 'zod';
import { tab } from './tab-format.ts';
import { WINDOW_ID } from './window-id.ts';

export const windowId = z.string().regex(WINDOW_ID);

/** The tabs of one window. Without `activeId`, the start screen shows. */
export const windowTabs = z.object({ tabs: z.array(tab), activeId: z.string().optional() });

export const layoutFile = z.object({
  windows: z.array(windowTabs.extend({ id: windowId })),
  /** The layouts that the user has saved by name. */
  saved: z.array(windowTabs.extend({ name: z.string() })).optional(),
});

export type WindowTabs = z.infer<typeof windowTabs>;
export type StoredLayout = z.infer<typeof layoutFile>;
