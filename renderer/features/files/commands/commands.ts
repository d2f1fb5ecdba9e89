/** The commands of the file panes. Each acts on the pane that last had the focus. */
import { type Command, menuEntry } from '../../../platform/commands/commands.ts';
import { activePane } from '../open-panes.ts';
import { focusList, type Pane, selectedRows } from '../pane.ts';
import { editCommands } from './edit-commands.ts';
import { navigationCommands } from './navigation-commands.ts';
import type { PaneCommand } from './pane-command.ts';
import { viewCommands } from './view-commands.ts';

const TABLE = { ...navigationCommands, ...viewCommands, ...editCommands };

export type CommandName = keyof typeof TABLE;

/** Waits for a closing menu or palette. Until it has gone, the page is inert and nothing there can take the focus. */
async function waitUntilInteractive(pane: Pane): Promise<void> {
  if (!pane.list?.closest('[inert]')) return;
  await new Promise((resolve) => setTimeout(resolve));
  focusList(pane);
}

function commandOf(name: CommandName, paneNow: () => Pane | undefined): Command {
  const { plan, ...command }: PaneCommand = TABLE[name];
  function planned() {
    const pane = paneNow();
    if (!pane) return undefined;
    const rows = selectedRows(pane);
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
      if (pane) await waitUntilInteractive(pane);
      return act?.();
    },
  };
}

/** No pane receives commands during a rename, so that the keys go to the name field. */
function targetPane(): Pane | undefined {
  const pane = activePane();
  return pane?.getState().renaming ? undefined : pane;
}

export const fileCommands = (Object.keys(TABLE) as CommandName[]).map((name) => commandOf(name, targetPane));

export function entryFor(name: CommandName, pane: Pane) {
  return menuEntry(commandOf(name, () => pane));
}
