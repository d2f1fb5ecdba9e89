import { Laptop } from 'lucide-react';
import type { ReactNode } from 'react';
import styles from './questions.module.css';

/** Frames the field of a secret that stays on this computer, so that it cannot be mistaken for a server's prompt. */
export function LocalSecret({ children }: { children: ReactNode }) {
  return (
    <div className={styles.localSecret}>
      <p>
        <Laptop size={14} />
        This never leaves this computer
      </p>
      {children}
    </div>
  );
}
