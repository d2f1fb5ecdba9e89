import { type Command, canRun, runCommand, shortcutOf } from '../../platform/commands/commands.ts';
import { bestMatches, matchScore } from '../../platform/ui/fuzzy-match.ts';
import type { PaletteEntry } from '../registry/registry.ts';

/** More than the registry holds, leaving room for the user's groups, tunnels and snippets. */
const MAX_COMMANDS = 200;

function commandEntry(query: string, command: Command): PaletteEntry {
  const { id, title, group, icon } = command;
  const fit = Math.max(matchScore(query, title), Math.min(matchScore(query, `${group} ${title}`), 2));
  const run = () => runCommand(command);
  const disabled = !canRun(command);
  const listed = query ? fit >= 2 : !disabled;
  const detail = disabled ? `${group} · not available now` : group;
  return { id, title, detail, icon, shortcut: shortcutOf(command), score: listed ? fit : 0, disabled, run };
}

/** Merges the features' results with the commands that match, best first. */
export function entriesFor(query: string, results: readonly PaletteEntry[], commands: readonly Command[]) {
  const matching = bestMatches(
    commands.map((command) => commandEntry(query, command)),
    MAX_COMMANDS,
  );
  return [...results, ...matching].sort(
    (a, b) => Number(a.disabled ?? false) - Number(b.disabled ?? false) || b.score - a.score,
  );
}
