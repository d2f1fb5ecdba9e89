import { useShortcut } from '../../platform/commands/commands.ts';
import { nextAreaCommand } from '../focus/focus.ts';
import styles from './status-bar.module.css';

/** Tells the user which shortcut moves the focus out of a view that uses the Tab key itself. */
export function FocusHint({ of }: { of: 'terminal' | 'editor' }) {
  const keys = useShortcut(nextAreaCommand);
  return keys && <span className={styles.wayOut}>{`${keys} leaves the ${of}`}</span>;
}
