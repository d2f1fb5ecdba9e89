import type { Command } from '../../platform/commands/commands.ts';
import type { Row } from './model/rows.ts';
import type { Pane, PaneState } from './pane.ts';

export interface Subject extends Omit<PaneState, 'rows'> {
  pane: Pane;
  /** The selected rows. */
  rows: readonly Row[];
  /** The selected row, if there is exactly one. */
  row?: Row;
}

export interface PaneCommand extends Omit<Command, 'id' | 'group' | 'when' | 'run'> {
  /** What the command would do now, or nothing if it cannot run. */
  plan(subject: Subject): (() => unknown) | false | undefined;
}

/** For keys that buttons and fields in the pane have their own use for. */
export const scope = 'file-list';

export const always =
  (run: (subject: Subject) => unknown): PaneCommand['plan'] =>
  (subject) =>
  () =>
    run(subject);
