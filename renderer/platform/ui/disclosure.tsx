import { ChevronRight } from 'lucide-react';
import type { ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import styles from './fields.module.css';

interface FoldProps {
  title: string;
  /** At the start, or with `onOpenChange` at all times. */
  open?: boolean;
  onOpenChange?(open: boolean): void;
  children: ReactNode;
}

/** Hides what is seldom wanted. */
export function Fold({ title, open, onOpenChange, children }: FoldProps) {
  const state = onOpenChange ? { isExpanded: open, onExpandedChange: onOpenChange } : { defaultExpanded: open };
  return (
    <Aria.Disclosure {...state} className={styles.fold}>
      <Aria.Button slot="trigger" className={styles.foldTrigger}>
        <ChevronRight size={14} />
        {title}
      </Aria.Button>
      <Aria.DisclosurePanel>
        <div className={styles.folded}>{children}</div>
      </Aria.DisclosurePanel>
    </Aria.Disclosure>
  );
}
