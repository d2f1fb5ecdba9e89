/** Makes a file pane follow the working directory of the focused shell. */
import { useEffect, useRef } from 'react';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { activeWorkspace, type WorkspaceTab } from '../../workbench/layout/tabs.ts';
import { go } from '../files/navigation.ts';
import { recentFilePane } from '../files/open-panes.ts';
import { viewOf } from '../hosts/open-tabs.ts';
import type { LiveTerminal } from '../terminal/live-terminal.ts';
import { currentTerminalPane, liveTerminals } from '../terminal/registry.ts';
import { useTerminals } from '../terminal/terminals.ts';

/** Gives the prompt time to appear after Enter, and limits how often the server is asked. */
const SETTLE_MS = 300;

const CANNOT_TELL =
  'Hawser cannot tell this shell’s folder, so the files stay where they are. It needs a Linux host that runs commands, or a shell that reports its folder (OSC 7).';

/**
 * Checks the working directory after each burst of output, so an idle shell costs nothing. Returns an unsubscribe
 * function.
 */
function watchFolder(terminal: LiveTerminal, onFolder: (path: string | undefined) => void): () => void {
  let [stale, busy, stopped] = [false, false, false];
  async function look() {
    stale = true;
    if (busy) return;
    for (busy = true; stale;) {
      await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
      if (stopped) return;
      stale = false;
      const folder = await terminal.findFolder().catch(() => undefined);
      if (!stopped && !folder?.doubt) onFolder(folder?.path);
    }
    busy = false;
  }
  const listening = terminal.screen.xterm.onWriteParsed(look);
  void look();
  return () => {
    stopped = true;
    listening.dispose();
  };
}

function show(host: string | undefined, path: string): void {
  const pane = recentFilePane(activeWorkspace(), (other) => other.host === host);
  if (pane && pane.getState().folder?.path !== path) go(pane, { host, path });
}

export function useFollowShell(tab: WorkspaceTab, active: boolean): void {
  const [follows, view] = [tab.state?.follows, viewOf(tab)];
  const { id: focusId = '', host } = currentTerminalPane(tab) ?? {};
  const running = useTerminals((terminals) => terminals[focusId]?.shell.status === 'running');
  /**
   * The shell's last folder. The pane moves only when that changes, so that the user can browse elsewhere in between.
   */
  const last = useRef<{ path?: string }>(undefined);
  useEffect(() => {
    const terminal = liveTerminals.get(focusId);
    if (!follows) last.current = undefined;
    if (!follows || !active || view !== 'both' || !running || !terminal) return;
    return watchFolder(terminal, (path) => {
      if (!path && !last.current) toast(CANNOT_TELL, { tone: 'warning' });
      if (path && path !== last.current?.path) show(host, path);
      last.current = { path: path ?? last.current?.path };
    });
  }, [follows, active, view, running, focusId, host]);
}
