import { useMemo, useState } from 'react';
import { escapeForDisplay, type HostSummary } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { formatNumber } from '../../platform/ui/format.ts';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { SearchField } from '../../platform/ui/forms/fields.tsx';
import { useHosts } from '../hosts/hosts.ts';
import styles from './run.module.css';
import { choose, useDraft } from './run.ts';

/** A group or a host, with the hosts that ticking it chooses. */
interface Row {
  key: string;
  label: string;
  depth: number;
  ids: string[];
  host?: HostSummary;
  inner: Row[];
}

const UNGROUPED = { saved: 'Saved', config: 'From ~/.ssh/config', quick: 'Not saved', practice: 'Not saved' };

function rowsOf(hosts: readonly HostSummary[]): Row[] {
  const all: Row = { key: '', label: 'All', depth: 0, ids: [], inner: [] };
  const groups = new Map<string, Row>();
  for (const host of hosts) {
    let parent = all;
    for (const label of host.path?.length ? host.path.map(escapeForDisplay) : [UNGROUPED[host.kind]]) {
      const key = `${parent.key}\n${label}`;
      const group = groups.get(key) ?? { key, label, depth: parent === all ? 0 : parent.depth + 1, ids: [], inner: [] };
      if (!groups.has(key)) parent.inner.push(group);
      groups.set(key, group);
      group.ids.push(host.id);
      parent = group;
    }
    parent.inner.push({ key: host.id, label: host.label, depth: parent.depth + 1, ids: [host.id], host, inner: [] });
  }
  const flatten = (row: Row): Row[] => [row, ...row.inner.flatMap(flatten)];
  return all.inner.flatMap(flatten);
}

function matches({ label, address, group, tags = [] }: HostSummary, filter: string): boolean {
  const text = [label, address, group, ...tags].join(' ').toLowerCase();
  return filter
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

export function HostPicker() {
  const hosts = useHosts((state) => state.hosts);
  const hostIds = useDraft((state) => state.hostIds);
  const [filter, setFilter] = useState('');
  const rows = useMemo(() => rowsOf(hosts.filter((host) => matches(host, filter))), [hosts, filter]);
  const chosen = new Set(hostIds);
  const count = hosts.filter(({ id }) => chosen.has(id)).length;
  return (
    <section aria-label="Hosts to run on" className={styles.picker}>
      <SearchField label="Filter hosts" value={filter} onChange={setFilter} className={styles.filter} />
      <div className={styles.rows}>
        {rows.map(({ key, label, depth, ids, host }) => {
          const ticked = ids.filter((id) => chosen.has(id)).length;
          return (
            <div
              key={key}
              title={host?.address}
              className={host ? styles.row : styles.groupRow}
              style={{ paddingLeft: 12 + depth * 14 }}
            >
              <Checkbox
                isSelected={ticked === ids.length}
                isIndeterminate={ticked > 0 && ticked < ids.length}
                onChange={(on) => choose(ids, on)}
              >
                <span className={styles.name}>{label}</span>
              </Checkbox>
              {!host && <span className={styles.count}>{formatNumber(ids.length)}</span>}
            </div>
          );
        })}
        {rows.length === 0 && <p className={styles.noMatch}>No host matches.</p>}
      </div>
      <div className={styles.chosen}>
        {formatNumber(count)} of {formatNumber(hosts.length)} chosen
        {count > 0 && (
          <Button variant="link" onPress={() => choose(hostIds, false)}>
            Clear
          </Button>
        )}
      </div>
    </section>
  );
}
