import { useEffect, useRef, useState } from 'react';
import { flushSync } from 'react-dom';
import { useSettings } from '../../platform/settings/settings.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import type { Pane } from '../../workbench/layout/tabs.ts';
import { useConnectionState } from '../connections/connections.ts';
import { hostLabelOf } from '../hosts/labels.ts';
import { takeBanners } from '../questions/questions.ts';
import { BUNDLED_FONT, DEFAULT_FONT_SIZE } from './appearance.ts';
import { broadcastInput } from './broadcast.ts';
import type { LiveTerminal } from './live-terminal.ts';
import { liveTerminals } from './registry.ts';
import { useTerminals } from './terminals.ts';

/**
 * Loads xterm, which is too large for the first chunk, and its font, because xterm measures the cell size only once.
 */
export async function loadTerminal() {
  const font = document.fonts.load(`${DEFAULT_FONT_SIZE}px ${BUNDLED_FONT}`).catch(() => {});
  return (await Promise.all([import('./live-terminal.ts'), font]))[0];
}

/** Creates the terminal in `element`. Until xterm has loaded, the `earlyKeys` field buffers what is typed. */
export function useLiveTerminal(id: string, currentFolder: string | undefined) {
  const [folder] = useState(currentFolder);
  const element = useRef<HTMLDivElement>(null);
  const earlyKeys = useRef<HTMLTextAreaElement>(null);
  const [terminal, setTerminal] = useState<LiveTerminal>();
  useEffect(() => {
    let created: LiveTerminal | undefined;
    let wanted = true;
    function make({ LiveTerminal }: Awaited<ReturnType<typeof loadTerminal>>) {
      if (!wanted || !element.current) return;
      const own = new LiveTerminal(id, element.current, folder);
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
  }, [id, folder]);
  return { element, earlyKeys, terminal };
}

/** Starts the first shell, and a new one after a reconnection. */
export function useShell(terminal: LiveTerminal | undefined, pane: Pane): void {
  const { host } = pane;
  // The pane had a shell before the page was reloaded, or before it was moved.
  const [restored] = useState(pane.started);
  const connection = useConnectionState(host ?? '');
  const lost = useTerminals((terminals) => terminals[terminal?.id ?? '']?.shell.status === 'lost');
  useEffect(() => {
    if (!terminal || (host && connection.status !== 'connected')) return;
    if (terminal.status !== 'new' && !(lost && terminal.status === 'lost')) return;
    if (!lost && useSettings.getState().logTerminals) terminal.startLog(hostLabelOf(pane));
    const banners = connection.status === 'connected' ? takeBanners(connection.hops) : [];
    void terminal.start(host, { unasked: lost || restored, banners });
  }, [terminal, connection, lost, host, pane, restored]);
}
