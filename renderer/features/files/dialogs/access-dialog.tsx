import { LockKeyhole } from 'lucide-react';
import { useState } from 'react';
import type { AccessChange } from '../../../../core/app/contract.ts';
import { Dialog } from '../../../platform/ui/dialogs/dialog.tsx';
import { toastError } from '../../../platform/ui/feedback/toasts.ts';
import { Checkbox } from '../../../platform/ui/forms/checkbox.tsx';
import { TextField } from '../../../platform/ui/forms/fields.tsx';
import { Select } from '../../../platform/ui/forms/select.tsx';
import { changeAccess } from '../file-operations.ts';
import { commonBits, formatOctal, type Masks, parseOctal, withBit } from '../model/mode.ts';
import type { Row } from '../model/rows.ts';
import { describeRows } from '../pane.ts';
import { useDialogAction } from './dialog-actions.tsx';
import styles from './dialogs.module.css';
import type { DialogProps } from './dialogs.ts';

const RIGHTS = [
  ['Read', 4],
  ['Write', 2],
  ['Execute', 1],
] as const;
const CLASSES = [
  { who: 'Owner', shift: 6, special: 'Set user ID', bit: 0o4000 },
  { who: 'Group', shift: 3, special: 'Set group ID', bit: 0o2000 },
  { who: 'Others', shift: 0, special: 'Sticky', bit: 0o1000 },
];
type Scope = NonNullable<AccessChange['inside']> | 'selected';
const SCOPES: { id: Scope; label: string }[] = [
  { id: 'selected', label: 'Only what is selected' },
  { id: 'all', label: 'Everything inside too' },
  { id: 'files', label: 'Only files, at any depth' },
  { id: 'folders', label: 'Only folders, at any depth' },
];

/** The owner or group that all rows share, or an empty string if they differ. */
function shared(rows: readonly Row[], role: 'owner' | 'group'): string {
  const names = new Set(rows.map(({ entry }) => entry[role] ?? ''));
  return names.size === 1 ? [...names].join() : '';
}

function Bits({ masks, onChange }: { masks: Masks; onChange(masks: Masks): void }) {
  const box = (bit: number, label: string, text?: string) => (
    <Checkbox
      aria-label={text ? undefined : label}
      isSelected={(masks.set & bit) !== 0}
      isIndeterminate={((masks.set | masks.clear) & bit) === 0}
      onChange={(on) => onChange(withBit(masks, bit, on))}
    >
      {text}
    </Checkbox>
  );
  return (
    <table className={styles.bits}>
      <thead>
        <tr>
          <td />
          {[...RIGHTS.map(([right]) => right), 'Special'].map((title) => (
            <th key={title}>{title}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {CLASSES.map(({ who, shift, special, bit }) => (
          <tr key={who}>
            <th scope="row">{who}</th>
            {RIGHTS.map(([right, value]) => (
              <td key={right}>{box(value << shift, `${who} may ${right.toLowerCase()}`)}</td>
            ))}
            <td>{box(bit, special, special)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function AccessDialog({ pane, rows }: DialogProps<'access'>) {
  const [before] = useState(() => ({
    masks: commonBits(rows.map(({ entry }) => entry.mode)),
    owner: shared(rows, 'owner'),
    group: shared(rows, 'group'),
  }));
  const [masks, setMasks] = useState(before.masks);
  const [octal, setOctal] = useState(formatOctal(masks));
  const [owner, setOwner] = useState(before.owner);
  const [group, setGroup] = useState(before.group);
  const [reach, setReach] = useState<Scope>('selected');
  const [enterable, setEnterable] = useState(true);
  const [parts, setParts] = useState({ mode: false, owners: false });
  const inside = reach === 'selected' ? undefined : reach;
  const octalIsBad = octal !== '' && !parseOctal(octal);

  function changeMasks(next: Masks | undefined, typed = next ? formatOctal(next) : '') {
    setOctal(typed);
    if (next) setMasks(next);
    setParts({ ...parts, mode: true });
  }

  function changeName(set: (name: string) => void) {
    return (name: string) => {
      set(name);
      setParts({ ...parts, owners: true });
    };
  }

  // A new owner for a whole tree must not also give each file in it the folder's permissions.
  async function apply() {
    const named = (now: string, was: string) => (parts.owners && (inside || now !== was) && now.trim()) || undefined;
    const change = {
      ...(parts.mode ? masks : { set: 0, clear: 0 }),
      owner: named(owner, before.owner),
      group: named(group, before.group),
      inside,
      enterable: inside === 'all' && enterable,
    };
    changeAccess(pane, rows, change).catch(toastError);
  }
  const { dialog } = useDialogAction('Apply', apply, (parts.mode || parts.owners) && !octalIsBad);

  return (
    <Dialog title="Permissions and owner" subtitle={describeRows(rows)} icon={LockKeyhole} {...dialog}>
      <Bits masks={masks} onChange={changeMasks} />
      <div className={styles.columns}>
        <TextField
          autoFocus
          mono
          label="Octal"
          placeholder="mixed"
          value={octal}
          isInvalid={octalIsBad && octal.length > 2}
          onFocus={(event) => (event.target as HTMLInputElement).select()}
          onChange={(typed) => changeMasks(parseOctal(typed), typed)}
        />
        <TextField label="Owner" placeholder="unchanged" value={owner} onChange={changeName(setOwner)} />
        <TextField label="Group" placeholder="unchanged" value={group} onChange={changeName(setGroup)} />
      </div>
      {rows.some(({ entry }) => entry.kind === 'folder') && (
        <Select<Scope> label="Apply to" options={SCOPES} value={reach} onChange={setReach} />
      )}
      {inside && (
        <div className={styles.options}>
          <Checkbox isSelected={parts.mode} onChange={(mode) => setParts({ ...parts, mode })}>
            Set these permissions
          </Checkbox>
          {inside === 'all' && (
            <Checkbox
              isSelected={enterable}
              isDisabled={!parts.mode}
              onChange={setEnterable}
              style={{ marginLeft: 23 }}
            >
              Whoever may read a folder may enter it
            </Checkbox>
          )}
          <Checkbox isSelected={parts.owners} onChange={(owners) => setParts({ ...parts, owners })}>
            Set this owner and group
          </Checkbox>
        </div>
      )}
    </Dialog>
  );
}
