import { z } from 'zod';
import { type AppSettings, settingsFile } from '../../../store/settings-format.ts';
import { call } from '../../rpc/declare.ts';

export const settingsContract = {
  calls: {
    /** Streams the settings now and after each change. */
    watch: call(z.void()).streams<AppSettings>(),
    /** Sets the fields that are given. */
    change: call(settingsFile),
  },
};
