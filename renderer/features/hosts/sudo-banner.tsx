import { ShieldAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { hostOfSite, userOfSite } from '../../../core/app/contract.ts';
import { useSiteLabel } from './labels.ts';
import styles from './sudo-banner.module.css';

/** Shows that a view works through sudo. It draws a frame around its nearest positioned ancestor. */
export function SudoBanner({ host, children }: { host: string | undefined; children?: ReactNode }) {
  const user = userOfSite(host);
  const label = useSiteLabel(hostOfSite(host));
  if (user === undefined) return null;
  return (
    <div role="note" className={styles.banner}>
      <ShieldAlert size={14} />
      <span>
        Working as <strong>{user}</strong> on {label}
      </span>
      {children}
      <div className={styles.frame} />
    </div>
  );
}
