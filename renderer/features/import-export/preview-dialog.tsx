import { Download } from 'lucide-react';
import { useState } from 'react';
import type { ImportPreview, ImportResult } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { TaskDialog } from '../../platform/ui/dialogs/task-dialog.tsx';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { formatCount, formatNumber } from '../../platform/ui/format.ts';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { Disclosure } from '../../platform/ui/forms/disclosure.tsx';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { HostRows } from './host-rows.tsx';
import styles from './import-export.module.css';

/** Longer lists are truncated. `hawser hosts import` prints them in full. */
const MAX_LISTED = 200;
/** A list up to this length starts expanded. */
const FEW = 4;

function Reasons({ title, items }: { title: string; items: ImportPreview['skipped'] }) {
  if (items.length === 0) return null;
  return (
    <Disclosure title={`${title} (${formatNumber(items.length)})`} open={items.length <= FEW}>
      <ul aria-label={title} className={styles.reasons}>
        {[...items.slice(0, MAX_LISTED).entries()].map(([place, { name, reason }]) => (
          <li key={place}>
            <span>{name}</span> <span className={styles.muted}>{reason}</span>
          </li>
        ))}
        {items.length > MAX_LISTED && (
          <li>
            <span>And {formatNumber(items.length - MAX_LISTED)} more</span>
          </li>
        )}
      </ul>
    </Disclosure>
  );
}

function Commands({
  commands,
  kept,
  onChange,
}: Pick<ImportPreview, 'commands'> & { kept: number[]; onChange(kept: number[]): void }) {
  if (commands.length === 0) return null;
  return (
    <Note tone="warning">
      <fieldset className={styles.commands}>
        <legend>These would run a program or relax a check when you connect. Tick only those that you know.</legend>
        {[...commands.slice(0, MAX_LISTED).entries()].map(([place, { line, hosts }]) => (
          <Checkbox
            key={place}
            isSelected={kept.includes(place)}
            onChange={(on) => onChange(on ? [...kept, place] : kept.filter((one) => one !== place))}
          >
            <span>
              <code>{line}</code> <span className={styles.muted}>for {hosts}</span>
            </span>
          </Checkbox>
        ))}
        {commands.length > MAX_LISTED && <p>{formatNumber(commands.length - MAX_LISTED)} more are left out.</p>}
      </fieldset>
    </Note>
  );
}

function reportSuccess({ hosts, tunnels, secrets, secretsLeft }: ImportResult): void {
  const counts = [
    [tunnels, 'tunnel'],
    [secrets, 'secret'],
  ] as const;
  const parts = [
    formatCount(hosts, 'host'),
    ...counts.flatMap(([count, what]) => (count > 0 ? formatCount(count, what) : [])),
  ];
  const left = ` Left out ${formatCount(secretsLeft, 'secret')}: the vault has one for that login, or the host’s route was not kept.`;
  toast(`Imported ${new Intl.ListFormat('en-GB').format(parts)}.${secretsLeft > 0 ? left : ''}`, {
    tone: secretsLeft > 0 ? 'warning' : 'success',
  });
}

export function PreviewDialog({
  preview,
  onBack,
  onClose,
}: {
  preview: ImportPreview;
  onBack(): void;
  onClose(): void;
}) {
  const { id, format, remark, hosts, skipped, caveats, commands, sealed } = preview;
  const [excluded, setExcluded] = useState<ReadonlySet<string>>(new Set());
  const [kept, setKept] = useState<number[]>([]);
  const [secrets, setSecrets] = useState(false);
  const [filePassword, setFilePassword] = useState('');
  const needed = new Set(hosts.flatMap((host) => (excluded.has(host.id) ? [] : host.needs)));
  const wanted = hosts.filter((host) => needed.has(host.id) || !excluded.has(host.id));
  const count = wanted.filter(({ known }) => !known).length;
  const known = hosts.filter((host) => host.known).length;
  const passwords = wanted.filter(({ hasPassword }) => hasPassword).length;
  const withSecrets = secrets && (sealed || passwords > 0);
  const summary = [
    formatCount(hosts.length - known, 'new host'),
    known > 0 && `${formatNumber(known)} already saved`,
    skipped.length > 0 && `${formatNumber(skipped.length)} skipped`,
  ];
  const choices = { id, without: [...excluded], commands: kept, secrets: withSecrets, filePassword };
  return (
    <TaskDialog
      title={`Import from ${format}`}
      subtitle={summary.filter(Boolean).join(' · ')}
      icon={Download}
      size="wide"
      action={count > 0 ? `Import ${formatCount(count, 'host')}` : 'Import'}
      progress="Importing…"
      ready={(count > 0 || withSecrets) && !(withSecrets && sealed && filePassword === '')}
      run={(signal) => core.call('importExport.apply', choices, { signal }).then(reportSuccess)}
      onBack={onBack}
      onClose={onClose}
    >
      {remark && <Note>{remark}</Note>}
      {hosts.length > 0 && <HostRows hosts={hosts} excluded={excluded} needed={needed} onChange={setExcluded} />}
      {(sealed || passwords > 0) && (
        <Checkbox isSelected={secrets} onChange={setSecrets}>
          Put {sealed ? 'the file’s secrets' : formatCount(passwords, 'password')} in the vault
        </Checkbox>
      )}
      {sealed && secrets && (
        <TextField
          autoFocus
          type="password"
          label="The file’s password"
          value={filePassword}
          onChange={setFilePassword}
        />
      )}
      <Commands commands={commands} kept={kept} onChange={setKept} />
      <Reasons title="Skipped" items={skipped} />
      <Reasons title="Will be imported with changes" items={caveats} />
    </TaskDialog>
  );
}
