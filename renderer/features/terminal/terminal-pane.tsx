import { type ClipboardEvent, type CSSProperties, type MouseEvent, useEffect } from 'react';
import { useSettings } from '../../platform/settings/settings.ts';
import { useTheme } from '../../platform/theme/theme.ts';
import { showContextMenu } from '../../platform/ui/menu.ts';
import { changeTab, type TerminalTab } from '../../workbench/layout/tabs.ts';
import { useBroadcast } from './broadcast.ts';
import { terminalColours } from './colours.ts';
import { useDropTarget } from './drop-target.ts';
import { FindBar } from './find-bar.tsx';
import { BroadcastBar, ClipboardBar, EndedBar, LinkTarget } from './pane-bars.tsx';
import { paste } from './paste.tsx';
import styles from './terminal.module.css';
import { terminalMenu } from './terminal-commands.ts';
import { useTerminals } from './terminals.ts';
import { useLiveTerminal, useShell } from './use-terminal.ts';

interface Props {
  id: string;
  tab: TerminalTab;
  label: string;
  showing: boolean;
  /** Its position and size in the tab. */
  style: CSSProperties;
}

export function TerminalPane({ id, tab, label, showing, style }: Props) {
  const { element, earlyKeys, terminal } = useLiveTerminal(id, tab.folder);
  useShell(terminal, tab);
  const state = useTerminals((terminals) => terminals[id]);
  const broadcasting = useBroadcast(({ members }) => members.includes(id));
  const dropping = useDropTarget(({ terminalId }) => terminalId === id);
  const scheme = useSettings((settings) => settings.terminalScheme);
  const theme = useTheme(({ shown }) => shown);
  const current = tab.focusId === id;

  useEffect(() => terminal?.setShowing(showing), [terminal, showing]);
  // Until xterm has loaded, `earlyKeys` has the focus in its place.
  useEffect(() => {
    const focused = document.activeElement;
    const busyElsewhere = focused?.closest(`[role=dialog], [role=alertdialog], [data-keeps-focus]`);
    const within = element.current?.closest('section')?.contains(focused);
    if (showing && current && !busyElsewhere && !within) (terminal?.screen.xterm ?? earlyKeys.current)?.focus();
  }, [showing, current]);

  function makeCurrent() {
    if (!current) changeTab(tab.id, { focusId: id });
  }

  function onPaste(event: ClipboardEvent) {
    event.preventDefault();
    event.stopPropagation();
    if (terminal) void paste(terminal, event.clipboardData.getData('text/plain'));
  }

  function onContextMenu(event: MouseEvent) {
    makeCurrent();
    // A program that has asked for the mouse gets the right button too, unless Shift is held.
    if (terminal?.screen.xterm.modes.mouseTrackingMode !== 'none' && !event.shiftKey) event.preventDefault();
    else showContextMenu(event, 'Terminal', terminalMenu());
  }

  return (
    <section
      aria-label={label}
      data-terminal-id={id}
      data-current={current}
      data-broadcasting={broadcasting || undefined}
      data-dropping={dropping || undefined}
      className={styles.pane}
      style={{ ...style, background: terminalColours(scheme, theme).background }}
      onFocus={makeCurrent}
      onContextMenu={onContextMenu}
    >
      {terminal && broadcasting && <BroadcastBar terminal={terminal} />}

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
      {terminal && state && <EndedBar terminal={terminal} tab={tab} shell={state.shell} />}
    </section>
  );
}
