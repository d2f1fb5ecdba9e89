import { useEffect, useRef, useState } from 'react';
import { flushSync } from 'react-dom';
import { useSettings } from '../../platform/settings/settings.ts';
import { toastError } from '../../platform/ui/toasts.ts';
import type { TerminalTab } from '../../workbench/layout/tabs.ts';
import { useLinkState } from '../connections/connections.ts';
import { labelOf } from '../hosts/labels.ts';
import { takeBanners } from '../questions/questions.ts';
import { BUNDLED_FONT, USUAL_FONT_SIZE } from './appearance.ts';
import { typeIntoCompanions } from './broadcast.ts';
import type { LiveTerminal } from './live-terminal.ts';
import { liveTerminals } from './registry.ts';
import { useTerminals } from './terminals.ts';

/** xterm is large, and a window must open without it. It measures its cell once, so the font must be there first. */
export async function loadTerminal() {
  const font = document.fonts.load(`${USUAL_FONT_SIZE}px ${BUNDLED_FONT}`).catch(() => {});
  return (await Promise.all([import('./live-terminal.ts'), font]))[0];
}

/** The terminal goes into `element`. Until it is there, `earlyKeys` is a field that keeps what is typed for it. */
export function useLiveTerminal(id: string, folder: string | undefined) {
  const element = useRef<HTMLDivElement>(null);
  const earlyKeys = useRef<HTMLTextAreaElement>(null);
  const [terminal, setTerminal] = useState<LiveTerminal>();
  useEffect(() => {
    let made: LiveTerminal | undefined;
    let wanted = true;
    function make({ LiveTerminal }: Awaited<ReturnType<typeof loadTerminal>>) {
      if (!wanted || !element.current) return;
      const own = new LiveTerminal(id, element.current, folder);
      own.onTyped = (text) => typeIntoCompanions(own, text);
      own.type(earlyKeys.current?.value.replaceAll('\n', '\r') ?? '');
      if (document.activeElement === earlyKeys.current) own.screen.xterm.focus();
      liveTerminals.set(id, own);
      made = own;
      // The field goes at once, so that there are never two to type into.
      flushSync(() => setTerminal(own));
    }
    loadTerminal().then(make).catch(toastError);
    return () => {
      wanted = false;
      liveTerminals.delete(id);
      made?.dispose();
    };
  }, [id, folder]);
  return { element, earlyKeys, terminal };
}

/** Starts the first shell, and another when a link that was lost is back. */
export function useShell(terminal: LiveTerminal | undefined, tab: TerminalTab): void {
  const host = tab.kind === 'host' ? tab : undefined;
  const link = useLinkState(host?.hostId ?? '');
  const lost = useTerminals((terminals) => terminals[terminal?.id ?? '']?.shell.status === 'lost');
  useEffect(() => {
    if (!terminal || (host && link.status !== 'connected')) return;
    if (terminal.status !== 'new' && !(lost && terminal.status === 'lost')) return;
    if (!lost && useSettings.getState().logTerminals) terminal.startLog(labelOf(tab));
    const banners = link.status === 'connected' ? takeBanners(link.hops) : [];
    void terminal.start(host?.hostId, { unasked: lost || host?.restored, banners });
  }, [terminal, link, lost, host, tab]);
}
