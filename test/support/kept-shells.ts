/** A host that keeps its shells, behind a relay that can be cut, and the app's core to reach it from. */
import { expect, onTestFinished, vi } from 'vitest';
import { startApp } from './app-core.ts';
import { attachView } from './app-view.ts';
import { startRelay } from './relay.ts';
import { scratch } from './scratch.ts';
import { type SshdOptions, startSshd } from './sshd.ts';
import { openTerminal } from './terminal-view.ts';
import { tmuxSockets } from './tmux.ts';

export const SAME_SHELL = /^── Connection lost \d\d:\d\d, back \d\d:\d\d\. The shell kept running\. ──$/;
export const SKIPPED = /^── Some output was skipped here/;

export const shows = (terminal, text: string) => expect.poll(() => terminal.lines().join('\n')).toContain(text);
export const prompts = (terminal) => expect.poll(() => terminal.lines().at(-1)).toMatch(/@test:\S*[$#]$/);

export async function startKeepingServer(options: SshdOptions = {}) {
  const tmux = tmuxSockets();
  const sshd = await startSshd({ ...options, env: tmux.env });

  /** Starts the core on a computer of its own. `lines` are more ssh_config for the host `web`. */
  async function computer(lines: string[] = [], env = {}) {
    const [home, relay] = [scratch('home'), await startRelay(sshd.port)];
    onTestFinished(tmux.stop);
    onTestFinished(relay.stop);
    sshd.addTo(home, 'web', { through: relay.port, lines: [...lines, 'HawserKeepSessions yes'] });
    const { app, close } = startApp(home, env);
    const { core } = attachView(app);
    const open = (request = {}) => openTerminal(core, { size: { columns: 80, rows: 24 }, ...request });
    return {
      app,
      core,
      relay,
      open,
      quit: close,
      async shell(request = {}) {
        const terminal = open(request);
        await prompts(terminal);
        return terminal;
      },
      /** Cuts the connection, and lets it be restored once `meanwhile` is done. */
      async away(terminal, meanwhile: () => unknown = () => {}) {
        relay.refuse();
        relay.cut();
        await expect.poll(() => terminal.view.shell.status).toBe('disconnected');
        await meanwhile();
        relay.resume();
        await vi.waitUntil(() => {
          // It skips the wait between attempts.
          app.wake();
          return terminal.view.shell.status !== 'disconnected';
        }, 20_000);
      },
    };
  }
  return { sshd, tmux, computer };
}
