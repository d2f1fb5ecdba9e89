import { useEffect, useRef, useState } from 'react';
import { flushSync } from 'react-dom';
import { useSettings } from '../../platform/settings/settings.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { changePane, findPane } from '../../workbench/layout/panes.ts';
import type { Pane } from '../../workbench/layout/tabs.ts';
import { useConnectionState } from '../connections/connections.ts';
import { keptShellOf } from '../kept-shells/kept-shells.ts';
import { takeBanners } from '../questions/questions.ts';
import { BUNDLED_FONT, DEFAULT_FONT_SIZE } from './appearance.ts';
import { broadcastInput } from './broadcast.ts';
import type { LiveTerminal } from './live-terminal.ts';
import { liveTerminals } from './registry.ts';
import { logNameOf } from './terminal-commands.ts';
import { useTerminals } from './terminals.ts';

/**
 * Loads xterm, which is too large for the first chunk, and its font, because xterm measures the cell size only once.
 */
export async function loadTerminal() {
  const font = document.fonts.load(`${DEFAULT_FONT_SIZE}px ${BUNDLED_FONT}`).catch(() => {});
  return (await Promise.all([import('./live-terminal.ts'), font]))[0];
}

/** Creates the terminal in `element`. Until xterm has loaded, the `earlyKeys` field buffers what is typed. */
export function useLiveTerminal(id: string) {
  const element = useRef<HTMLDivElement>(null);
  const earlyKeys = useRef<HTMLTextAreaElement>(null);
  const [terminal, setTerminal] = useState<LiveTerminal>();
  useEffect(() => {
    let created: LiveTerminal | undefined;
    let wanted = true;
    function make({ LiveTerminal }: Awaited<ReturnType<typeof loadTerminal>>) {
      if (!wanted || !element.current) return;
      const own = new LiveTerminal(id, findPane(id)?.pane.host, element.current);
      own.onTyped = (text) => broadcastInput(own, text);
      own.type(earlyKeys.current?.value.replaceAll('\n', '\r') ?? '');
      if (document.activeElement === earlyKeys.current) own.screen.xterm.focus();
      liveTerminals.set(id, own);
      created = own;
      // Remove the buffer field synchronously, so that there are never two inputs.
      flushSync(() => setTerminal(own));
    }
    loadTerminal().then(make).catch(toastError);
    return () => {
      wanted = false;
      liveTerminals.delete(id);
      created?.dispose();
    };
  }, [id]);
  return { element, earlyKeys, terminal };
}

/** Makes the pane's session once its host is connected, and keeps the two in step. */
export function useSession(terminal: LiveTerminal | undefined, pane: Pane): void {
  const { id, host } = pane;
  const connection = useConnectionState(host ?? '');
  const isNew = useTerminals((terminals) => terminals[id]?.shell.status === 'new');
  const currentFolder = useTerminals((terminals) => terminals[id]?.folder?.path);
  useEffect(() => terminal?.setHost(host), [terminal, host]);
  useEffect(() => {
    if (!isNew || terminal?.status !== 'new' || (host && connection.status !== 'connected')) return;
    void terminal.create({
      // A folder that is relative to the home folder is meant for a file pane.
      folder: host === undefined || pane.folder?.startsWith('/') ? pane.folder : undefined,
      keptShell: keptShellOf(pane),
      banners: connection.status === 'connected' ? takeBanners(connection.hops) : [],
      logName: useSettings.getState().logTerminals ? logNameOf(pane) : undefined,
    });
  }, [terminal, connection, isNew, host, pane]);
  // A split, and the shell after a restart, start in the pane's folder.
  useEffect(() => {
    if (currentFolder !== undefined) changePane(id, { folder: currentFolder });
  }, [id, currentFolder]);
}
