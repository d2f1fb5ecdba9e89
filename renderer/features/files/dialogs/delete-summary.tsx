import type { Folder } from '../../../../core/app/contract.ts';
import { Note } from '../../../platform/ui/feedback/states.tsx';
import { formatNumber, formatSize } from '../../../platform/ui/format.ts';
import { iconOf } from '../list/file-icon.ts';
import { folderOfResult, labelOf, type Row } from '../model/rows.ts';
import styles from './dialogs.module.css';

const MAX_NAMED = 6;

function describeEffect({ entry: { kind, size } }: Row): string {
  if (kind === 'folder') return 'with all that it holds';
  if (kind === 'link') return 'only the link';
  return size === undefined ? '' : formatSize(size);
}

/**
 * Lists what a deletion will destroy. `why` explains why the trash cannot be used. For search results, `searched` is
 * the folder that was searched, and each row also shows its location.
 */
export function deleteSummary(rows: readonly Row[], why?: string, searched?: Folder) {
  return (
    <>
      {why && <Note tone="warning">{why}</Note>}
      <ul className={styles.names}>
        {rows.slice(0, MAX_NAMED).map((row) => {
          const { Icon } = iconOf(row);
          return (
            <li key={row.key}>
              <Icon size={14} />
              <span>{labelOf(row)}</span>
              <small>{describeEffect(row)}</small>
              {searched && <p>in {folderOfResult(row, searched)}</p>}
            </li>
          );
        })}
        {rows.length > MAX_NAMED && <li className={styles.muted}>and {formatNumber(rows.length - MAX_NAMED)} more</li>}
      </ul>
      <p>This cannot be undone.</p>
    </>
  );
}
