import { type ClipboardEvent, type MouseEvent, useEffect } from 'react';
import { useSettings } from '../../platform/settings/settings.ts';
import { useTheme } from '../../platform/theme/theme.ts';
import { showContextMenu } from '../../platform/ui/menu.ts';
import type { PaneProps } from '../../workbench/registry/registry.ts';
import { KeepShellsOffer } from '../kept-shells/offer.tsx';
import { zoomBy } from './appearance.ts';
import { useBroadcast } from './broadcast.ts';
import { terminalColours } from './colours.ts';
import { useDropTarget } from './drop-target.ts';
import { FindBar } from './find-bar.tsx';
import { BroadcastBar, ClipboardBar, EndedBar, LinkTarget, PausedBar } from './pane-bars.tsx';
import { paste } from './paste.tsx';
import { shownTerminals } from './registry.ts';
import styles from './terminal.module.css';
import { terminalMenu } from './terminal-commands.ts';
import { useTerminals } from './terminals.ts';
import { useLiveTerminal, useSession } from './use-terminal.ts';

/** One notch of a mouse wheel. A touchpad's smaller deltas are accumulated. */
const ZOOM_STEP_PX = 50;

function zoomByWheel(element: HTMLElement) {
  const controller = new AbortController();
  let turned = 0;
  function onWheel(event: WheelEvent) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    event.stopPropagation();
    turned += event.deltaY;
    if (Math.abs(turned) < ZOOM_STEP_PX) return;
    zoomBy(turned < 0 ? 1 : -1);
    turned = 0;
  }
  element.addEventListener('wheel', onWheel, { capture: true, passive: false, signal: controller.signal });
  return () => controller.abort();
}

export function TerminalPane({ pane, tab, showing, focused }: PaneProps) {
  const { id } = pane;
  const { element, earlyKeys, terminal } = useLiveTerminal(id);
  useSession(terminal, pane);
  const all = shownTerminals(tab);
  const state = useTerminals((terminals) => terminals[id]);
  const broadcasting = useBroadcast(({ members }) => members.includes(id));
  const dropping = useDropTarget(({ terminalId }) => terminalId === id);
  const scheme = useSettings((settings) => settings.terminalScheme);
  const theme = useTheme(({ shown }) => shown);

  useEffect(() => terminal?.setShowing(showing), [terminal, showing]);
  // Until xterm has loaded, `earlyKeys` has the focus in its place.
  useEffect(() => {
    const active = document.activeElement;
    const busyElsewhere = active?.closest(`[role=dialog], [role=alertdialog], [data-keeps-focus]`);
    const within = element.current?.closest('section')?.contains(active);
    if (showing && focused && !busyElsewhere && !within) (terminal?.screen.xterm ?? earlyKeys.current)?.focus();
  }, [showing, focused]);

  function onPaste(event: ClipboardEvent) {
    event.preventDefault();
    event.stopPropagation();
    if (terminal) void paste(terminal, event.clipboardData.getData('text/plain'));
  }

  function onContextMenu(event: MouseEvent) {
    // A program that has asked for the mouse gets the right button too, unless Shift is held.
    if (terminal?.screen.xterm.modes.mouseTrackingMode !== 'none' && !event.shiftKey) event.preventDefault();
    else showContextMenu(event, 'Terminal', terminalMenu());
  }

  return (
    <section
      ref={zoomByWheel}
      aria-label={all.length > 1 ? `Terminal ${all.indexOf(pane) + 1}` : 'Terminal'}
      data-terminal-id={id}
      data-broadcasting={broadcasting || undefined}
      data-dropping={dropping || undefined}
      className={styles.pane}
      style={{ background: terminalColours(scheme, theme).background }}
      onContextMenu={onContextMenu}
    >
      {terminal && broadcasting && <BroadcastBar terminal={terminal} />}
      {state?.lostShell && !state.keptShell && <KeepShellsOffer pane={pane} tab={tab} />}

      <div className={styles.body}>
        <div data-scope="terminal" className={styles.scope} onPasteCapture={onPaste}>
          {!terminal && <textarea ref={earlyKeys} aria-label="Terminal input" className={styles.early} />}
          <div ref={element} className={styles.screen} />
        </div>

        {state?.link && <LinkTarget address={state.link} />}
        {terminal && state?.clipboardWrite && (
          <div className={styles.over}>
            {/* A press that began on one offer must not accept the next. */}
            <ClipboardBar key={state.clipboardWrite} terminal={terminal} clipboardWrite={state.clipboardWrite} />
          </div>
        )}
      </div>
      {terminal && state?.finding && <FindBar terminal={terminal} asked={state.finding} />}
      {terminal && state?.inputPaused && <PausedBar terminal={terminal} />}
      {terminal && state && <EndedBar terminal={terminal} pane={pane} tab={tab} shell={state.shell} />}
    </section>
  );
}
