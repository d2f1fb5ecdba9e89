import { useShortcut } from '../../platform/commands/commands.ts';
import { nextAreaCommand } from '../focus/focus.ts';
import styles from './status-bar.module.css';

/** For the status line of what keeps Tab for itself. */
export function WayOut({ of }: { of: 'terminal' | 'editor' }) {
  const keys = useShortcut(nextAreaCommand);
  return keys && <span className={styles.wayOut}>{`${keys} leaves the ${of}`}</span>;
}
