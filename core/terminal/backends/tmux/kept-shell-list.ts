/** Lists and ends the kept shells of an account, whichever computer started them. */
import type { Connection } from '../../../connections/connection.ts';
import { shellQuote } from '../../../system/shell-quote.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import { nameFromBytes } from '../../../wire/names.ts';
import { isShellName, remoteShellsOf } from '../../process-info.ts';
import type { KeptShell } from '../../terminal-types.ts';
import { FIND_TMUX, PANE, SOCKET_PREFIX } from './launch-script.ts';

/** Each takes two runs of tmux to describe. */
const MAX_KEPT_SHELLS = 200;

const FORMAT = ['pane_pid', 'pane_dead', 'session_created', 'pane_current_command', 'pane_current_path']
  .map((name) => `#{${name}}`)
  .join('|');

/** Prints a record for each shell whose name matches `pattern`, and removes the sockets of servers that have gone. */
const listScript = (pattern: string) => String.raw`${FIND_TMUX}
parents=$(ps -A -o ppid= 2>/dev/null || sed -n 's/^PPid://p' /proc/[0-9]*/status 2>/dev/null)
count=0
[ -n "$tmux" ] && [ -O "$sockets" ] && for socket in "$sockets"/${SOCKET_PREFIX}${pattern}; do
  case $socket in *.agent) continue; esac
  [ -S "$socket" ] && [ $count -lt ${MAX_KEPT_SHELLS} ] || continue
  if ! pane=$("$tmux" -u -S "$socket" display-message -t ${PANE} -p '${FORMAT}' 2>&1); then
    case $pane in 'no server running'*) rm -f "$socket" "$socket.agent"; esac
    continue
  fi
  count=$((count + 1))
  clients=$("$tmux" -S "$socket" list-clients -F '#{client_flags}' | grep -vc ignore-size)
  children=1
  [ -z "$parents" ] || children=$(printf '%s\n' $parents | grep -cx "${'$'}{pane%%|*}")
  printf '%s|%s|%s|%s\0' "${'$'}{socket##*/${SOCKET_PREFIX}}" "$clients" "$children" "$pane"
done; :`;

function parseRecord(record: string): KeptShell[] {
  const match = /^([\da-f-]{36})\|(\d+)\|(\d+)\|\d+\|([01])\|(\d{1,11})\|([^|]*)\|(.*)$/s.exec(record);
  if (!match) return [];
  const [, name = '', clients, children, dead, created, command = '', folder = ''] = match;
  const program = command && !isShellName(command) ? escapeForDisplay(command) : undefined;
  const busy = program !== undefined || Number(children) > 0;
  return [
    {
      name,
      status: dead === '1' ? 'ended' : busy ? 'busy' : 'idle',
      program: dead === '1' ? undefined : program,
      folder: escapeForDisplay(folder),
      startedAt: Number(created) * 1000,
      clients: Number(clients),
    },
  ];
}

/** The oldest comes first. With `name`, only that one is looked for. */
export async function listKeptShells(connection: Connection, name?: string): Promise<KeptShell[]> {
  const result = await remoteShellsOf(connection).run(listScript(name ? shellQuote(name) : '*'));
  const records = result ? nameFromBytes(result.output).split('\0', MAX_KEPT_SHELLS) : [];
  return records.flatMap(parseRecord).sort((a, b) => a.startedAt - b.startedAt);
}

/** Hangs up on the shell. One that has gone already is no error. */
export async function endKeptShell(connection: Connection, name: string): Promise<void> {
  const result = await remoteShellsOf(connection).run(`${FIND_TMUX}
socket=$sockets/${shellQuote(SOCKET_PREFIX + name)}
if [ -O "$sockets" ] && "$tmux" -S "$socket" has-session 2>/dev/null; then
  "$tmux" -S "$socket" kill-server && rm -f "$socket" "$socket.agent"
fi`);
  if (result?.succeeded) return;
  const reason = result ? `tmux said: ${escapeForDisplay(result.errorOutput)}` : 'The host does not run commands.';
  throw new HawserError('command-failed', `The kept shell is still running. ${reason}`);
}
