/** Keeps a tab's file panes in step with its shells: in the focused shell's folder, and fresh after each command. */
import { useEffect, useRef } from 'react';
import { hostOfSite } from '../../../core/app/contract.ts';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { activeWorkspace, type WorkspaceTab } from '../../workbench/layout/tabs.ts';
import { refreshSoon } from '../files/listing.ts';
import { go } from '../files/navigation.ts';
import { filePane, recentFilePane } from '../files/open-panes.ts';
import { viewOf } from '../hosts/open-tabs.ts';
import type { LiveTerminal } from '../terminal/live-terminal.ts';
import { currentTerminalPane, liveTerminals } from '../terminal/registry.ts';
import { useTerminals } from '../terminal/terminals.ts';

/** Gives the prompt time to appear after Enter, and limits how often the server is asked. */
const SETTLE_MS = 300;

/** Listing a larger folder after every command would keep the connection and the window busy. */
const MAX_ROWS_REFRESHED = 10_000;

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

/** Lists a file pane's folder again when a command ends in a terminal of its tab, on the same host. */
export function useRefreshAfterCommands({ panes }: WorkspaceTab): void {
  useEffect(
    () =>
      useTerminals.subscribe((now, before) => {
        const finished = panes.filter(({ id }) => (now[id]?.commandsEnded ?? 0) > (before[id]?.commandsEnded ?? 0));
        for (const pane of panes.flatMap(({ id }) => filePane(id) ?? [])) {
          const { host, status, search, all } = pane.getState();
          const isAffected = finished.some((terminal) => terminal.host === hostOfSite(host));
          if (isAffected && status === 'ready' && !search && all.length <= MAX_ROWS_REFRESHED) refreshSoon(pane);
        }
      }),
    [panes],
  );
}
