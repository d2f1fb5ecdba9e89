/** Connects this process's standard streams and terminal to a remote program. */
import { type Readable, Transform } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { HostConfig } from '../../core/openssh/config/host-config.ts';
import type { SshClient } from '../../core/ssh/client.ts';
import type { Exit, Session, TerminalSize } from '../../core/ssh/session-types.ts';
import { exitStatusForSignal, TERMINATION_SIGNALS } from '../exit.ts';
import { terminalPromptActive } from '../read-answer.ts';
import { Escapes } from './escapes.ts';

export function localTerminalSize(): TerminalSize {
  const terminal = [process.stdout, process.stderr].find((stream) => stream.isTTY);
  return { columns: terminal?.columns || 80, rows: terminal?.rows || 24 };
}

/** Resolves when the program has ended and all of its output has been written. */
export async function attach(session: Session, client: SshClient, config: HostConfig): Promise<Exit> {
  const raw = session.hasTerminal && !config.stdinNull && process.stdin.isTTY;
  const setRaw = (on: boolean) => raw && process.stdin.setRawMode(on);
  const resize = () => session.resize(localTerminalSize());
  const leave = (signal: NodeJS.Signals) => {
    setRaw(false);
    process.exit(exitStatusForSignal(signal));
  };
  for (const signal of TERMINATION_SIGNALS) process.once(signal, leave);
  if (session.hasTerminal) for (const stream of [process.stdout, process.stderr]) stream.on('resize', resize);
  setRaw(true);

  if (config.stdinNull) session.end();
  else {
    const escapes =
      session.hasTerminal &&
      config.escapeChar !== undefined &&
      new Escapes(config.escapeChar, {
        disconnect: () => client.close(),
        sendBreak() {
          session.sendBreak().then(
            (performed) => performed || process.stderr.write('The host did not take the break.\r\n'),
            // A lost connection is reported by the session.
            () => {},
          );
        },
        rekey: () => client.transport.rekey(),
        print: (text) => process.stderr.write(text),
        suspend() {
          if (process.platform === 'win32') return;
          setRaw(false);
          process.kill(process.pid, 'SIGTSTP');
          setRaw(true);
          resize();
        },
      });
    const input: Readable = escapes
      ? process.stdin.pipe(new Transform({ transform: (typed, _, next) => next(null, escapes.filter(typed)) }))
      : process.stdin;
    process.stdin.on('error', () => session.end());
    input.pipe(session);
    if (process.stdin.isTTY)
      terminalPromptActive.on((borrowed) => (borrowed ? process.stdin.pause() : process.stdin.resume()));
  }
  session.pipe(process.stdout, { end: false });
  session.stderr.pipe(process.stderr, { end: false });

  try {
    // `exit` reports a lost connection, after the output that did arrive has been written.
    await Promise.allSettled([finished(session, { writable: false }), finished(session.stderr)]);
    return await session.exit;
  } finally {
    setRaw(false);
  }
}
