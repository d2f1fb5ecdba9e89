import { type Command, canRun, runCommand, shortcutOf } from '../../platform/commands/commands.ts';
import { best, score } from '../../platform/ui/fuzzy-match.ts';
import type { PaletteEntry } from '../registry/registry.ts';

/** More than the table has; the user's groups, tunnels and snippets come on top of those. */
const MAX_COMMANDS = 200;

function commandEntry(typed: string, command: Command): PaletteEntry {
  const { id, title, group, icon } = command;
  const fit = Math.max(score(typed, title), Math.min(score(typed, `${group} ${title}`), 2));
  const run = () => runCommand(command);
  const disabled = !canRun(command);
  const listed = typed ? fit >= 2 : !disabled;
  const detail = disabled ? `${group} · not available now` : group;
  return { id, title, detail, icon, shortcut: shortcutOf(command), score: listed ? fit : 0, disabled, run };
}

/** Merges the features' results with the commands that match, best first. */
export function entriesFor(typed: string, results: readonly PaletteEntry[], commands: readonly Command[]) {
  const matching = best(
    commands.map((command) => commandEntry(typed, command)),
    MAX_COMMANDS,
  );
  return [...results, ...matching].sort(
    (a, b) => Number(a.disabled ?? false) - Number(b.disabled ?? false) || b.score - a.score,
  );
}
