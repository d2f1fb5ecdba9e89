import type { Command } from '../../../platform/commands/commands.ts';
import type { Row } from '../model/rows.ts';
import type { Pane, PaneState } from '../pane.ts';

export interface CommandContext extends Omit<PaneState, 'rows'> {
  pane: Pane;
  /** The selected rows. */
  rows: readonly Row[];
  /** The selected row, if there is exactly one. */
  row?: Row;
}

export interface PaneCommand extends Omit<Command, 'id' | 'group' | 'when' | 'run'> {
  /** Returns the action that the command would run now, or a falsy value if it is disabled. */
  plan(context: CommandContext): (() => unknown) | false | undefined;
}

/** The scope for keys that the pane's buttons and fields also use. */
export const scope = 'file-list';

export const always =
  (run: (context: CommandContext) => unknown): PaneCommand['plan'] =>
  (context) =>
  () =>
    run(context);
