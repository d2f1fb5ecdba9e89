import type { TunnelView } from '../../../core/app/contract.ts';
import { TunnelRow } from './tunnel-row.tsx';
import styles from './tunnels.module.css';

export function TunnelList({ tunnels }: { tunnels: readonly TunnelView[] }) {
  return (
    <ul aria-label="Tunnels" className={styles.list}>
      {tunnels.map((tunnel) => (
        <TunnelRow key={tunnel.id} tunnel={tunnel} />
      ))}
    </ul>
  );
}
