import { Link2 } from 'lucide-react';
import { useStore } from 'zustand';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Spinner } from '../../platform/ui/feedback/states.tsx';
import { formatCount, formatNumber, formatSize } from '../../platform/ui/format.ts';
import { useSitePreferences } from '../hosts/site-preferences.ts';
import { formatMode } from './model/mode.ts';
import type { Row } from './model/rows.ts';
import { linkedPane, useLinked } from './open-panes.ts';
import styles from './pane.module.css';
import { type Pane, type PaneState, selectedRows } from './pane.ts';

function selectedFacts({ rows, selection, measured, partlyMeasured }: PaneState, chosen: readonly Row[]) {
  // With an unmeasured folder among them, any total would mislead.
  const sizeOf = ({ key, entry }: Row) =>
    entry.kind === 'file' ? entry.size : entry.kind === 'folder' ? measured.get(key) : 0;
  const only = chosen.length === 1 ? chosen[0]?.entry : undefined;
  const bytes = chosen.reduce((sum, row) => sum + (sizeOf(row) ?? Number.NaN), 0);
  return [
    `${formatNumber(selection.keys.size)} of ${formatNumber(rows.length)} selected`,
    bytes > 0 && `${chosen.some(({ key }) => partlyMeasured?.[key]) ? 'at least ' : ''}${formatSize(bytes)}`,
    // A narrow pane has no columns for these.
    only?.mode !== undefined && formatMode(only.mode),
    only?.owner && escapeForDisplay([only.owner, only.group].filter(Boolean).join(':')),
  ];
}

function countFacts({ all, rows, search, filter }: PaneState) {
  if (search) {
    return [
      formatCount(rows.length, 'match', 'matches'),
      search.truncated && 'more were not listed',
      search.stopped && 'stopped early',
      search.unreadable && `${formatCount(search.unreadable, 'folder')} could not be read`,
    ];
  }
  if (filter) return [`${formatNumber(rows.length)} of ${formatCount(all.length, 'item')}`];
  return [
    formatCount(rows.length, 'item'),
    all.length > rows.length && `${formatNumber(all.length - rows.length)} hidden`,
  ];
}

function summaryOf(state: PaneState, chosen: readonly Row[]): string {
  const { status, rows, selection, available, search } = state;
  if (status === 'failed' || (status === 'loading' && rows.length === 0)) return '';
  const facts = selection.keys.size > 0 ? selectedFacts(state, chosen) : countFacts(state);
  // One item's mode and owner take all the room that a narrow pane has.
  const free = available !== undefined && !search && chosen.length !== 1 && `${formatSize(available)} free`;
  return [...facts, free].filter(Boolean).join(' · ');
}

export function StatusLine({ pane }: { pane: Pane }) {
  const state = useStore(pane);
  const linked = useLinked((all) => linkedPane(pane, all));
  const { charset } = useSitePreferences(state.host);
  const summary = summaryOf(state, selectedRows(pane));
  const task = state.tasks.at(-1);
  return (
    <div className={styles.status}>
      {(task || (state.status === 'loading' && summary)) && <Spinner size={12} />}
      <span role="status">{task?.text ?? summary}</span>
      {task && (
        <Button variant="link" onPress={task.stop}>
          Stop
        </Button>
      )}
      <span className={styles.marks}>
        {charset && <span>{charset.toUpperCase()}</span>}
        {linked && (
          <span className={styles.linked}>
            <Link2 size={13} /> Linked
          </span>
        )}
      </span>
    </div>
  );
}
