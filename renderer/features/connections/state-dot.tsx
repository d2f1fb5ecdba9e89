import styles from './links.module.css';
import type { HostStatus } from './links.ts';

export function StateDot({ status }: { status: HostStatus }) {
  return <span role="img" aria-label={status} data-status={status} className={styles.dot} />;
}
