/** The terminal's part of the status bar. */

import { ScrollText } from 'lucide-react';
import { Button } from 'react-aria-components';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import { runCommand } from '../../platform/commands/commands.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { CHARSETS, withCharset } from '../../platform/ui/forms/charsets.ts';
import { Menu } from '../../platform/ui/menu-view.tsx';
import { activeWorkspace, useTabs } from '../../workbench/layout/tabs.ts';
import { FocusHint } from '../../workbench/status-bar/focus-hint.tsx';
import { setCharset, useSitePreferences } from '../hosts/site-preferences.ts';
import { useZoom } from './appearance.ts';
import { currentTerminalPane } from './registry.ts';
import styles from './terminal.module.css';
import { terminalCommand } from './terminal-commands.ts';
import { useTerminals } from './terminals.ts';

function Charset({ hostId }: { hostId: string }) {
  const { charset = 'utf-8' } = useSitePreferences(hostId);
  const entries = withCharset(charset, CHARSETS).map(({ id, label }) => ({
    label,
    checked: id === charset,
    run: () => setCharset(hostId, id === 'utf-8' ? undefined : id).catch(toastError),
  }));
  const name = escapeForDisplay(charset.toUpperCase());
  return (
    <Menu entries={entries} placement="top end">
      <Button aria-label={`Charset: ${name}`} className={styles.fact}>
        {name}
      </Button>
    </Menu>
  );
}

export function TerminalStatus() {
  const pane = currentTerminalPane(useTabs(activeWorkspace));
  const state = useTerminals((terminals) => pane && terminals[pane.id]);
  const zoom = useZoom((store) => store.zoom);
  if (!pane || !state) return null;
  return (
    <>
      <span className={styles.title}>{state.title}</span>
      <FocusHint of="terminal" />
      {state.log && (
        <span title={escapeForDisplay(state.log)}>
          <Button aria-label="Stop logging" className={styles.fact} onPress={() => runCommand(terminalCommand.stopLog)}>
            <ScrollText size={13} />
            Logging
          </Button>
        </span>
      )}
      {zoom !== 1 && (
        <Button aria-label="Reset zoom" className={styles.fact} onPress={() => runCommand(terminalCommand.resetZoom)}>
          {Math.round(zoom * 100)}%
        </Button>
      )}
      {pane.host !== undefined && <Charset hostId={pane.host} />}
      <span title="Columns and rows of the terminal">
        {state.columns} × {state.rows}
      </span>
    </>
  );
}
