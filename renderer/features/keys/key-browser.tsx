import type { LucideIcon } from 'lucide-react';
import type { KeyboardEvent, ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { classes } from '../../platform/ui/classes.ts';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { ROW_HEIGHT } from '../../platform/ui/measures.ts';
import styles from './key-browser.module.css';

export interface Status {
  text: string;
  tone?: 'success' | 'warning' | 'danger';
}

export interface KeyRow {
  id: string;
  icon: LucideIcon;
  name: string;
  /** The name is a placeholder, such as "Hashed name". */
  unnamed?: boolean;
  type: string;
  fingerprint: string;
  status?: Status;
}

interface Props {
  /** The list's accessible name. */
  label: string;
  nameHeading: string;
  rows: readonly KeyRow[];
  selected: string;
  onSelect(id: string): void;
  /** The Delete key was pressed in the list. */
  onDelete?(): void;
  /** The details of the selected row. */
  children: ReactNode;
}

const LAYOUT = { rowHeight: ROW_HEIGHT };

/** A list of keys beside the details of one, for both the Keys and the Host keys screen. */
export function KeyBrowser({ label, nameHeading, rows, selected, onSelect, onDelete, children }: Props) {
  function onKeyDownCapture({ key, repeat }: KeyboardEvent) {
    // Ignore auto-repeat, which would delete one row after another.
    if (key === 'Delete' && !repeat) onDelete?.();
  }
  return (
    <div className={styles.browser}>
      <div className={styles.table} onKeyDownCapture={onKeyDownCapture}>
        <div className={classes(styles.row, styles.headings)} aria-hidden>
          <span>{nameHeading}</span>
          <span>Type</span>
          <span className={styles.wide}>Fingerprint</span>
          <span />
        </div>
        <Aria.Virtualizer layout={Aria.ListLayout} layoutOptions={LAYOUT}>
          <Aria.ListBox
            aria-label={label}
            items={rows}
            selectionMode="single"
            selectionBehavior="replace"
            disallowEmptySelection
            selectedKeys={[selected]}
            onSelectionChange={([id]) => onSelect(String(id))}
            className={styles.list}
          >
            {(row) => <Row {...row} />}
          </Aria.ListBox>
        </Aria.Virtualizer>
      </div>
      <section className={styles.details} aria-label="Selected key">
        {children}
      </section>
    </div>
  );
}

function Row({ id, icon: Icon, name, unnamed, type, fingerprint, status }: KeyRow) {
  return (
    <Aria.ListBoxItem id={id} textValue={name} className={styles.row}>
      <span className={classes(styles.name, unnamed && styles.unnamed)}>
        <Icon size={14} />
        <span>{name}</span>
      </span>
      <span>{type}</span>
      <span className={classes(styles.wide, styles.fingerprint)}>{fingerprint}</span>
      <span>{status && <StatusText {...status} />}</span>
    </Aria.ListBoxItem>
  );
}

export function StatusText({ text, tone }: Status) {
  return <span className={tone && styles[tone]}>{text}</span>;
}

/** More would push the list hidden. */
const MAX_SHOWN_PROBLEMS = 3;

export function Problems({ problems }: { problems: readonly string[] }) {
  if (problems.length === 0) return null;
  const hidden = problems.length - MAX_SHOWN_PROBLEMS;
  return (
    <div className={styles.problems}>
      <Note tone="warning">
        {problems.slice(0, MAX_SHOWN_PROBLEMS).map((problem) => (
          <p key={problem}>{problem}</p>
        ))}
        {hidden > 0 && <p>And {hidden} more.</p>}
      </Note>
    </div>
  );
}
