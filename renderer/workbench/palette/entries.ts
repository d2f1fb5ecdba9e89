import { type LucideIcon, Plug, Server } from 'lucide-react';
import { escapeForDisplay, formatAddress, type HostSummary, parseDestination } from '../../../core/app/contract.ts';
import { connectTo, purposeOf } from '../../features/host-manager/connect-to.ts';
import { goToHost } from '../../features/hosts/hosts.ts';
import { type Command, canRun, runCommand, shortcutOf } from '../../platform/commands/commands.ts';
import { messageOf } from '../../platform/ui/format.ts';
import { score } from '../../platform/ui/fuzzy-match.ts';
import { toastError } from '../../platform/ui/toasts.ts';

export interface Entry {
  id: string;
  title: string;
  detail: string;
  icon?: LucideIcon;
  shortcut?: string;
  score: number;
  /** A command that cannot run now. It is listed last, so that a search shows that it exists. */
  disabled?: boolean;
  run(): void;
}

/** Whoever wants a host further down types another letter. */
const MAX_HOSTS = 60;
/** More than the table has; the user's groups, tunnels and snippets come on top of those. */
const MAX_COMMANDS = 200;

/** Below every host and command that contains what was typed, and above those that only have its letters in order. */
const ADDRESS_SCORE = 1.5;

function best(entries: Entry[], count: number): Entry[] {
  return entries
    .filter((entry) => entry.score > 0)
    .sort((a, b) => b.score - a.score)
    .slice(0, count);
}

function hostEntry(typed: string, host: HostSummary): Entry {
  const { id, label, address, group, tags = [] } = host;
  const elsewhere = score(typed, [label, address, group?.replaceAll(' / ', '/').concat('/', label), ...tags].join(' '));
  return {
    id: `host ${id}`,
    title: label,
    detail: [address !== label && address, group, ...tags].filter(Boolean).join(' · '),
    icon: Server,
    // Scattered letters may pick a name, but would match almost any address.
    score: Math.max(score(typed, label), elsewhere > 1 ? 2 : 0),
    run: () => goToHost(id),
  };
}

function commandEntry(typed: string, command: Command): Entry {
  const { id, title, group, icon } = command;
  const fit = Math.max(score(typed, title), Math.min(score(typed, `${group} ${title}`), 2));
  const run = () => runCommand(command);
  const disabled = !canRun(command);
  const listed = typed ? fit >= 2 : !disabled;
  const detail = disabled ? `${group} · not available now` : group;
  return { id, title, detail, icon, shortcut: shortcutOf(command), score: listed ? fit : 0, disabled, run };
}

/** What to offer for what was typed, best first, and why it is no address if it is none. */
export function entriesFor(typed: string, hosts: readonly HostSummary[], commands: readonly Command[]) {
  const entries = [
    ...best(
      hosts.map((host) => hostEntry(typed, host)),
      MAX_HOSTS,
    ),
    ...best(
      commands.map((command) => commandEntry(typed, command)),
      MAX_COMMANDS,
    ),
  ];
  let problem: string | undefined;
  try {
    const { destination } = parseDestination(typed);
    if (!hosts.some(({ label }) => label === typed)) {
      entries.push({
        id: 'connect',
        title: `${purposeOf(typed) === 'tunnel' ? 'Make a tunnel through' : 'Connect to'} ${escapeForDisplay(formatAddress(destination))}`,
        detail: escapeForDisplay(destination.options.map((option) => option.join(' ')).join(' · ')),
        icon: Plug,
        score: /[@:. ]/.test(typed) ? ADDRESS_SCORE : 0,
        run: () => void connectTo(typed).catch(toastError),
      });
    }
  } catch (error) {
    problem = messageOf(error);
  }
  return {
    entries: entries.sort((a, b) => Number(a.disabled ?? false) - Number(b.disabled ?? false) || b.score - a.score),
    problem,
  };
}
