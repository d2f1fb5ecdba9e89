import { Languages } from 'lucide-react';
import { useState } from 'react';
import { CHARSETS, withCharset } from '../../../platform/ui/charsets.ts';
import { Dialog } from '../../../platform/ui/dialog.tsx';
import { Select } from '../../../platform/ui/select.tsx';
import { Note } from '../../../platform/ui/states.tsx';
import { siteLabel } from '../../hosts/labels.ts';
import { setCharset, useSitePreferences } from '../../hosts/site-preferences.ts';
import { useDialogAction } from './dialog-actions.tsx';
import styles from './dialogs.module.css';
import type { DialogProps } from './dialogs.ts';

export function CharsetDialog({ host }: DialogProps<'charset'>) {
  const [chosen, setChosen] = useState(useSitePreferences(host).charset ?? 'utf-8');
  const { dialog, error } = useDialogAction('Save', () => setCharset(host, chosen === 'utf-8' ? undefined : chosen));
  return (
    <Dialog title="Charset of names" subtitle={`On ${siteLabel(host)}`} icon={Languages} {...dialog}>
      <Select label="Charset" options={withCharset(chosen, CHARSETS)} value={chosen} onChange={setChosen} />
      <p className={styles.muted}>
        Names are shown in it, and the names that you type are written in it. No file is renamed.
      </p>
      {error && <Note tone="danger">{error}</Note>}
    </Dialog>
  );
}
