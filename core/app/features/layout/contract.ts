import { z } from 'zod';
import { type WindowTabs, windowTabs } from '../../../store/layout-format.ts';
import { call } from '../../rpc/declare.ts';

/** The tabs of the calling window. */
export const layoutContract = {
  calls: {
    /** After a restart the tabs are suspended. After a reload they are as they were. */
    read: call(z.void()).returns<WindowTabs & { windowId: string }>(),
    /** Call it after `read`, with every change. */
    save: call(windowTabs),
  },
};
