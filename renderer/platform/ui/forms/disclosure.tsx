import { ChevronRight } from 'lucide-react';
import type { ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import styles from './fields.module.css';

interface DisclosureProps {
  title: string;
  /** The initial state, or the controlled state if `onOpenChange` is given. */
  open?: boolean;
  onOpenChange?(open: boolean): void;
  children: ReactNode;
}

/** A collapsible section. */
export function Disclosure({ title, open, onOpenChange, children }: DisclosureProps) {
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
