import * as z from 'zod';
import { tab } from './tab-format.ts';

export const layoutFile = z.object({ tabs: z.array(tab), activeId: z.string().optional() });

export type StoredLayout = z.infer<typeof layoutFile>;
