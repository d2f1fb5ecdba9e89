/** The file manager's part of the command table. Each acts on the pane that last had the focus. */
import { type Command, menuEntry } from '../../platform/commands/commands.ts';
import { changingCommands } from './edit-commands.ts';
import { goingCommands } from './navigation-commands.ts';
import { chosenRows, focusList, type Pane } from './pane.ts';
import type { PaneCommand } from './pane-command.ts';
import { viewingCommands } from './view-commands.ts';
import { activePane } from './workspace.ts';

const TABLE = { ...goingCommands, ...viewingCommands, ...changingCommands };

export type CommandName = keyof typeof TABLE;

/** While a menu or the palette is closing, the page behind it is inert and no field there could take the focus. */
async function reachable(pane: Pane): Promise<void> {
  if (!pane.list?.closest('[inert]')) return;
  await new Promise((resolve) => setTimeout(resolve));
  focusList(pane);
}

function commandOf(name: CommandName, paneNow: () => Pane | undefined): Command {
  const { plan, ...command }: PaneCommand = TABLE[name];
  function planned() {
    const pane = paneNow();
    if (!pane) return undefined;
    const rows = chosenRows(pane);
    return plan({ ...pane.getState(), pane, rows, row: rows.length === 1 ? rows[0] : undefined }) || undefined;
  }
  return {
    scope: 'files',
    ...command,
    id: `files.${name}`,
    group: 'Files',
    when: () => planned() !== undefined,
    async run() {
      const [pane, act] = [paneNow(), planned()];
      if (pane) await reachable(pane);
      return act?.();
    },
  };
}

/** While a name is being edited, the keys are the field's. */
function commandedPane(): Pane | undefined {
  const pane = activePane();
  return pane?.getState().renaming ? undefined : pane;
}

export const fileCommands = (Object.keys(TABLE) as CommandName[]).map((name) => commandOf(name, commandedPane));

export function entryFor(name: CommandName, pane: Pane) {
  return menuEntry(commandOf(name, () => pane));
}
