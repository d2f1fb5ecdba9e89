import { useVirtualizer } from '@tanstack/react-virtual';
import { useRef } from 'react';
import type { PreviewedHost } from '../../../core/app/contract.ts';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { ROW_HEIGHT } from '../../platform/ui/measures.ts';
import styles from './import-export.module.css';

interface Props {
  hosts: readonly PreviewedHost[];
  excluded: ReadonlySet<string>;
  /** Jump hosts of those that are ticked. */
  needed: ReadonlySet<string>;
  onChange(excluded: ReadonlySet<string>): void;
}

export function HostRows({ hosts, excluded, needed, onChange }: Props) {
  const scroller = useRef<HTMLDivElement>(null);
  const rows = useVirtualizer({
    count: hosts.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
  });
  const fresh = hosts.filter(({ known }) => !known);
  const toggle = (id: string, on: boolean) =>
    onChange(new Set(on ? [...excluded].filter((one) => one !== id) : [...excluded, id]));
  return (
    <div className={styles.table}>
      <div className={styles.heading}>
        <Checkbox
          aria-label="All hosts"
          isDisabled={fresh.length === 0}
          isSelected={fresh.length > 0 && excluded.size === 0}
          isIndeterminate={excluded.size > 0 && excluded.size < fresh.length}
          onChange={(on) => onChange(new Set(on ? [] : fresh.map(({ id }) => id)))}
        />
        <span>Host</span>
        <span>Address</span>
        <span>Comes with</span>
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, also when no row can be ticked. */}
      <div ref={scroller} tabIndex={0} className={styles.rows}>
        <ul aria-label="Hosts in the file" style={{ height: rows.getTotalSize() }}>
          {rows.getVirtualItems().map(({ index, start }) => {
            const { id, name, group, address, brings, known } = hosts[index] as PreviewedHost;
            const comes = known ? 'Already saved' : brings.join(', ');
            return (
              <li key={id} className={styles.row} style={{ top: start }}>
                <Checkbox
                  aria-label={name}
                  isDisabled={known || (needed.has(id) && excluded.has(id))}
                  isSelected={!known && (needed.has(id) || !excluded.has(id))}
                  onChange={(on) => toggle(id, on)}
                />
                <span title={group ? `${group} / ${name}` : name}>
                  {name} <span className={styles.muted}>{group}</span>
                </span>
                <span title={address}>{address}</span>
                <span title={comes} className={styles.muted}>
                  {comes}
                </span>
              </li>
            );
          })}
        </ul>
      </div>
    </div>
  );
}
