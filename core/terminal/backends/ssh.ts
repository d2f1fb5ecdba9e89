/** A shell on a session channel. It ends with its connection. */
import type { Connection } from '../../connections/connection.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { HawserError } from '../../wire/errors.ts';
import { remoteShellsOf } from '../process-info.ts';
import type { BackendRequest, TerminalBackend } from './backend.ts';

/**
 * A command that starts the login shell in `folder`. Undefined for a Windows server's `/C:/…`, whose shell is not
 * POSIX.
 */
function shellIn(folder: string | undefined): string | undefined {
  if (!folder?.startsWith('/') || /^\/[a-z]:/i.test(folder)) return undefined;
  return `cd ${shellQuote(folder)}; exec "$SHELL" -l`;
}

export async function startSshBackend(connection: Connection, request: BackendRequest): Promise<TerminalBackend> {
  const { size, folder, unasked, utf8, signal } = request;
  if (unasked && connection.config.remoteCommand) {
    throw new HawserError('closed', 'This host runs a command, which is not run again unless you ask.');
  }
  const command = shellIn(folder);
  const repeatable = command !== undefined || !connection.config.remoteCommand;
  const channel = await connection.openTerminal({ size, command, utf8, repeatable, signal });
  const { processInfo, remove } = remoteShellsOf(connection).add();
  channel.once('close', remove).exit.then(remove, remove);
  return {
    input: channel,
    outputs: [channel, channel.stderr],
    hasTerminal: channel.hasTerminal,
    runsCommand: !repeatable,
    askSparingly: connection.config.cautious,
    exit: channel.exit,
    resize: (next) => channel.resize(next),
    sendBreak: () => channel.sendBreak(),
    processInfo,
    close: () => void channel.destroy(),
  };
}
