import { Separator } from 'react-resizable-panels';
import styles from './split.module.css';

/** The hairline between two `Panel`s of a react-resizable-panels `Group`. */
export function SplitHandle({ label }: { label: string }) {
  return <Separator aria-label={label} className={styles.handle} />;
}
