import { Separator } from 'react-resizable-panels';
import styles from './split.module.css';

/** The hairline between two `Panel`s of a react-resizable-panels `Group`. */
export function SplitHandle({ label, disabled }: { label: string; disabled?: boolean }) {
  return <Separator aria-label={label} disabled={disabled} className={styles.handle} />;
}
