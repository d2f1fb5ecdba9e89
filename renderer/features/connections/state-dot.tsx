import styles from './connections.module.css';
import type { HostStatus } from './connections.ts';

export function StateDot({ status }: { status: HostStatus }) {
  return <span role="img" aria-label={status} data-status={status} className={styles.dot} />;
}
