/** Makes a file pane follow the working directory of the focused shell. */
import { useEffect, useRef } from 'react';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { activeHostTab, type HostTab } from '../../workbench/layout/tabs.ts';
import { go } from '../files/navigation.ts';
import { ensureWorkspace } from '../files/open-panes.ts';
import type { LiveTerminal } from '../terminal/live-terminal.ts';
import { liveTerminals } from '../terminal/registry.ts';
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

function show(path: string): void {
  const tab = activeHostTab();
  if (!tab) return;
  const { left, right } = ensureWorkspace(tab);
  const pane = [right, left].find((each) => each.getState().host === tab.hostId);
  if (pane && pane.getState().folder?.path !== path) go(pane, { host: tab.hostId, path });
}

export function useFollowShell({ follows, view, focusId }: HostTab, active: boolean): void {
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
      if (path && path !== last.current?.path) show(path);
      last.current = { path: path ?? last.current?.path };
    });
  }, [follows, active, view, running, focusId]);
}
