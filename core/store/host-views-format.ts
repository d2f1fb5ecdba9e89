import * as z from 'zod';

const column = z.enum(['name', 'size', 'modified', 'owner', 'mode']);

/** How the user last looked at a host. */
export const hostView = z.object({
  /** Which kinds of pane its tab showed. */
  view: z.enum(['terminal', 'files', 'both']).optional(),
  /** The last folder of a file pane on the host. */
  folder: z.string().max(4096).optional(),
  /** The last folder of the local file pane beside it. */
  localFolder: z.string().max(4096).optional(),
  order: z.object({ column, descending: z.boolean() }).optional(),
  hiddenColumns: z.array(column).max(5).optional(),
});

/** By host id without options, or `local` for this computer. The most recently changed comes last. */
export const hostViewsFile = z.object({ hosts: z.record(z.string(), hostView) });

export type HostView = z.infer<typeof hostView>;
