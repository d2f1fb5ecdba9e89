import { type KeyboardEvent, type PointerEvent, useEffect } from 'react';
import { useStore } from 'zustand';
import { core } from '../../platform/bridge/core.ts';
import { useCommands } from '../../platform/commands/commands.ts';
import { Button } from '../../platform/ui/button.tsx';
import { classes } from '../../platform/ui/classes.ts';
import { mayTakeFocus } from '../../platform/ui/input/focus-guards.ts';
import type { PaneProps } from '../../workbench/registry/registry.ts';
import { usePaneLabel, useSiteLabel } from '../hosts/labels.ts';
import { SudoBanner } from '../hosts/sudo-banner.tsx';
import { showListMenu } from './commands/command-menus.ts';
import { fileCommands } from './commands/commands.ts';
import { FileList } from './list/file-list.tsx';
import { refreshSoon } from './listing.ts';
import { goThroughHistory } from './navigation.ts';
import { ensurePane, recentFilePane } from './open-panes.ts';
import styles from './pane.module.css';
import { focusList, type Pane } from './pane.ts';
import { PaneNotice } from './pane-notice.tsx';
import { StatusLine } from './status-line.tsx';
import { switchUser } from './switch-user.ts';
import { FindBar } from './toolbar/find-bar.tsx';
import { Toolbar } from './toolbar/toolbar.tsx';

/** The mouse's side buttons. */
const HISTORY_STEPS: Record<number, number> = { 3: -1, 4: 1 };

/** Keeps the host connected while the pane shows it, and refreshes after a reconnection. */
function useConnectionLease(pane: Pane, host: string | undefined): void {
  useEffect(() => {
    if (!host) return;
    const holding = new AbortController();
    const onItem = () => pane.getState().status !== 'loading' && refreshSoon(pane);
    // Any error here also fails the listing, which reports it.
    core.call('files.hold', { host }, { signal: holding.signal, onItem }).catch(() => {});
    return () => holding.abort();
  }, [pane, host]);
}

/** Keeps F2 to F8 from the browser even when their commands are disabled. F5 would reload the page. */
function blockBrowserFunctionKeys(event: KeyboardEvent): void {
  if (/^F[2-8]$/.test(event.key) && !event.altKey && !event.ctrlKey) event.preventDefault();
}

export function FilePane({ pane: stored, tab, showing, focused }: PaneProps) {
  const pane = ensurePane(stored, tab);
  const label = usePaneLabel(stored, tab);
  const host = useStore(pane, (state) => state.host);
  const empty = useStore(pane, (state) => state.rows.length === 0);
  const active = recentFilePane(tab) === pane;
  const site = useSiteLabel(host);
  useConnectionLease(pane, host);
  useCommands(fileCommands, showing && active);
  useEffect(() => {
    const hasFocus = pane.list?.closest('[data-pane-id]')?.contains(document.activeElement);
    if (showing && focused && !hasFocus && mayTakeFocus()) focusList(pane);
  }, [showing, focused, pane]);

  function onPointerUp(event: PointerEvent) {
    const steps = HISTORY_STEPS[event.button];
    if (steps) goThroughHistory(pane, steps);
  }

  return (
    <section
      aria-label={`Files on ${label}`}
      data-scope="files"
      className={classes(styles.pane, active && styles.active)}
      onPointerUp={onPointerUp}
      onMouseUp={(event) => event.button in HISTORY_STEPS && event.preventDefault()}
      onKeyDown={blockBrowserFunctionKeys}
    >
      <SudoBanner host={host}>
        <Button variant="link" onPress={() => switchUser(pane, undefined)}>
          Switch back
        </Button>
      </SudoBanner>
      <Toolbar pane={pane} label={label} current={active} />
      <FindBar pane={pane} />
      <div className={styles.body}>
        <FileList pane={pane} label={`Files of ${site}`} />
        {empty && (
          // biome-ignore lint/a11y: it stands in front of the list, which has the role and the keys
          <div
            className={styles.notice}
            onClick={(event) => getSelection()?.isCollapsed && !event.defaultPrevented && focusList(pane)}
            onContextMenu={(event) => showListMenu(pane, event)}
          >
            <PaneNotice pane={pane} />
          </div>
        )}
      </div>
      <StatusLine pane={pane} />
    </section>
  );
}
