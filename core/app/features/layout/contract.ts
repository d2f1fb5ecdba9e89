import { z } from 'zod';
import { layoutFile, type StoredLayout } from '../../../store/layout-format.ts';
import { call } from '../../rpc/declare.ts';

export const layoutContract = {
  calls: {
    read: call(z.void()).returns<StoredLayout>(),
    save: call(layoutFile),
  },
};
