import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from './peer.ts';
import { scratch } from './scratch.ts';

/** A scratch folder for tmux's sockets. Give `env` to a server's sessions, and call `stop` to end what runs in it. */
export function tmuxSockets() {
  const TMUX_TMPDIR = scratch('tmux');
  const folder = join(TMUX_TMPDIR, `tmux-${process.getuid?.()}`);
  const files = () => (existsSync(folder) ? readdirSync(folder) : []);
  const run = (socket: string, ...words: string[]) =>
    spawnSync(findProgram('tmux'), ['-S', join(folder, socket), ...words], { encoding: 'utf8' }).stdout.trim();
  return {
    env: { TMUX_TMPDIR },
    files,
    /** Expands one of tmux's formats for a kept shell. It is empty if the shell has gone. */
    ask: (name: string, format: string) => run(`hawser-${name}`, 'display-message', '-p', format),
    /** The text that tmux has for a kept shell's screen. */
    screen: (name: string) => run(`hawser-${name}`, 'capture-pane', '-p'),
    stop() {
      for (const socket of files()) if (!socket.endsWith('.agent')) run(socket, 'kill-server');
    },
  };
}
