import { z } from 'zod';
import { type WindowTabs, windowTabs } from '../../../store/layout-format.ts';
import { call } from '../../rpc/declare.ts';

export interface SavedLayoutSummary {
  name: string;
  tabCount: number;
}

const name = z.string();

/** Layouts that the user has saved by name. A layout is the tabs of one window. */
export const savedLayoutsContract = {
  calls: {
    /** Streams them in the order of their names, now and after each change. */
    watch: call(z.void()).streams<SavedLayoutSummary[]>(),
    read: call(z.strictObject({ name })).returns<WindowTabs>(),
    /** Fails with `already-exists` if the name is taken, unless `replace` is set. */
    save: call(windowTabs.extend({ name, replace: z.boolean() })),
    delete: call(z.strictObject({ name })),
  },
};
