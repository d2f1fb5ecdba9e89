/** A tab, as it is stored in layout.json and sent between the core and a window. */
import * as z from 'zod';

/** One pane, or two parts side by side (`row`) or one above the other (`column`). */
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

/** Far more than a window lets a tab have. */
const MAX_STORED_PANES = 100;

const id = z.uuid();

export const split: z.ZodType<Split, Split> = z.lazy(() =>
  z.union([
    z.object({ id, direction: z.enum(['row', 'column']), share: z.number().gt(0).lt(1), first: split, second: split }),
    z.strictObject({ id }),
  ]),
);

/** Values that only the feature that set them reads, so that a new feature needs no change to this format. */
const state = z.record(z.string(), z.union([z.string(), z.number(), z.boolean()]).optional()).optional();

const pane = z.object({
  /** Also the id of a terminal's session, and of an editor's edit. */
  id,
  /** `terminal`, `files`, `editor`, or any other kind that a feature registers. */
  kind: z.string(),
  /** A host id or a site id. Absent for this computer. */
  host: z.string().min(1).optional(),
  /** The host's name, shown until the host list has loaded and after the host has been deleted. */
  label: z.string().optional(),
  /** The current folder. Until the pane has started, it may be relative to the home folder. */
  folder: z.string().optional(),
  /** The pane has shown its content, and so goes on showing it while its host is not connected. */
  started: z.boolean().optional(),
  state,
});

const workspaceTab = z.object({
  kind: z.literal('panes'),
  id,
  /** The name that the user gave it. */
  name: z.string().optional(),
  /** The folder that it was opened on, if any. */
  folder: z.string().optional(),
  /** Each leaf has the id of one of `panes`. */
  splits: split,
  panes: z.array(pane).min(1).max(MAX_STORED_PANES),
  /** The pane that has the keyboard focus. */
  focusId: id,
  /** The focused pane fills the tab. */
  maximised: z.boolean().optional(),
  /** Panes of these kinds keep running, but are not shown. */
  hiddenKinds: z.array(z.string()).optional(),
  /** It was restored at start-up, and connects to no host until the user asks. */
  suspended: z.boolean().optional(),
  state,
});

export const tab = z.discriminatedUnion('kind', [workspaceTab, z.object({ kind: z.literal('tool'), id: z.string() })]);

export type StoredPane = z.infer<typeof pane>;
export type StoredTab = z.infer<typeof tab>;
