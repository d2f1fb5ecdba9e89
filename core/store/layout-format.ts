import * as z from 'zod';

/** One terminal, or two parts side by side (`row`) or one above the other (`column`). */
export type Split =
  | { id: string }
  | {
      id: string;
      direction: 'row' | 'column';
      /** The fraction of the space that the first part takes, from 0 to 1. */
      share: number;
      first: Split;
      second: Split;
    };

const id = z.uuid();

const split: z.ZodType<Split, Split> = z.lazy(() =>
  z.union([
    z.object({ id, direction: z.enum(['row', 'column']), share: z.number().gt(0).lt(1), first: split, second: split }),
    z.strictObject({ id }),
  ]),
);

const terminals = {
  id,
  /** The folder in which the tab's shells start. */
  folder: z.string().optional(),
  splits: split,
  /** The terminal that has the keyboard focus. */
  focusId: id,
};

const tab = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('host'),
    ...terminals,
    hostId: z.string().min(1),
    /** Shown until the host has been resolved after a restart. */
    label: z.string().optional(),
    view: z.enum(['terminal', 'files', 'both']),
    /** The percentage of the height that the file panes take when `view` is `both`. */
    filesShare: z.number().gt(0).lt(100).optional(),
    /** The file pane follows the shell's folder. */
    follows: z.boolean().optional(),
  }),
  z.object({ kind: z.literal('local'), ...terminals }),
  // `id` is the id of the edit. Without `host`, the file is on this computer.
  z.object({ kind: z.literal('editor'), id, host: z.string().optional(), path: z.string(), name: z.string() }),
  z.object({ kind: z.literal('tool'), id: z.string() }),
]);

export const layoutFile = z.object({ tabs: z.array(tab), activeId: z.string().optional() });

export type StoredLayout = z.infer<typeof layoutFile>;
