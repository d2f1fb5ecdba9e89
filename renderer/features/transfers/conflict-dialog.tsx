import { FileDiff as FileDiffIcon, Files } from 'lucide-react';
import { useEffect, useState } from 'react';
import {
  type ConflictAnswer,
  type ConflictSide,
  escapeForDisplay,
  isOverwrite,
  type JobLocation,
  type JobView,
} from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { formatClock, formatDate, formatNumber, formatSize } from '../../platform/ui/format.ts';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { FileDiff } from '../editor/file-diff.tsx';
import styles from './dialogs.module.css';
import { answer, closeDialog, useTransfers } from './transfers.ts';

type Conflict = NonNullable<JobView['conflict']>;

/** The replace buttons are disabled this long, so that a double click cannot also answer the next conflict. */
const ARMING_MS = 350;
const KINDS = { folder: 'Folder', link: 'Link', other: 'Device, socket or FIFO' };
const seconds = ({ modified = Number.NaN }: ConflictSide) => Math.floor(modified / 1000);

function sizeText({ kind = 'file', size }: ConflictSide): string {
  if (kind !== 'file') return KINDS[kind];
  if (size === undefined) return 'Size unknown';
  return size < 1000 ? formatSize(size) : `${formatSize(size)} (${formatNumber(size)} bytes)`;
}

function timeText({ modified }: ConflictSide): string {
  return modified === undefined
    ? 'Time unknown'
    : `${formatDate(modified).replace(/ \d\d:\d\d$/, '')} ${formatClock(modified)}`;
}

const machineOf = ({ label }: JobLocation) => escapeForDisplay(label ?? 'this computer');

function Side(props: { title: string; place: JobLocation; side: ConflictSide; other: ConflictSide }) {
  const { title, place, side, other } = props;
  return (
    <section aria-label={title} className={styles.side}>
      <h3>
        {title} <span className={styles.muted}>· {machineOf(place)}</span>
      </h3>
      <p className={styles.path}>{escapeForDisplay(side.path)}</p>
      <p>{sizeText(side)}</p>
      <p>
        {timeText(side)} {seconds(side) > seconds(other) && <span className={styles.newer}>Newer</span>}
      </p>
    </section>
  );
}

function versionOf(title: string, place: JobLocation, side: ConflictSide) {
  const label = [title, machineOf(place), formatSize(side.size ?? 0), timeText(side)].join(' · ');
  return { label, host: place.hostId, path: side.path };
}

function Question({ job, conflict }: { job: JobView; conflict: Conflict }) {
  const [applyToAll, setApplyToAll] = useState(false);
  const [remember, setRemember] = useState(false);
  const [comparing, setComparing] = useState(false);
  const [armed, arm] = useState(false);
  useEffect(() => {
    const timer = setTimeout(arm, ARMING_MS, true);
    return () => clearTimeout(timer);
  }, []);
  const { source, target, clash, replaceable } = conflict;
  const shown = job.dropped ? { ...source, path: source.path.slice(job.from.folder.length + 1) } : source;
  const choose = (choice: ConflictAnswer) => () =>
    answer({ id: job.id, conflictId: conflict.id, answer: choice, applyToAll, remember });
  const name = escapeForDisplay(target.path.split(job.to.hostId === undefined ? /[/\\]/ : '/').at(-1) ?? '');
  const merging = source.kind === 'folder';
  const comparable = isOverwrite(conflict) && source.kind === 'file' && target.kind === 'file';
  const actions = (
    <>
      {comparable && (
        <Button variant="quiet" icon={FileDiffIcon} className={styles.leading} onPress={() => setComparing(!comparing)}>
          {comparing ? 'Hide the difference' : 'Show the difference'}
        </Button>
      )}
      <Button autoFocus onPress={choose('skip')}>
        Skip
      </Button>
      <Button onPress={choose('keep-both')}>Keep both</Button>
      {replaceable && !merging && (
        <Button isDisabled={!armed} onPress={choose('newer')}>
          Replace if newer
        </Button>
      )}
      {replaceable && (
        <Button variant="danger" isDisabled={!armed} onPress={choose('replace')}>
          {merging ? 'Merge' : 'Replace'}
        </Button>
      )}
    </>
  );
  return (
    <Dialog
      title={`${name} already exists`}
      subtitle="Other files go on meanwhile. Press Escape to decide later."
      icon={Files}
      size={comparing ? 'widest' : 'wide'}
      actions={actions}
      onClose={closeDialog}
    >
      {clash && (
        <Note tone="warning">This name and another count as the same there, so one would replace the other.</Note>
      )}
      {comparing ? (
        <FileDiff
          name={name}
          before={versionOf('Existing', job.to, target)}
          after={versionOf('New', job.from, source)}
        />
      ) : (
        <div className={styles.sides}>
          <Side title="Existing" place={job.to} side={target} other={source} />
          <Side title="New" place={job.from} side={shown} other={target} />
        </div>
      )}
      <div className={styles.scope}>
        <Checkbox isSelected={applyToAll || remember} isDisabled={remember} onChange={setApplyToAll}>
          Apply to all in this transfer
        </Checkbox>
        {isOverwrite(conflict) && (
          <Checkbox isSelected={remember} onChange={setRemember}>
            Remember for every transfer <span className={styles.muted}>(until changed in Settings)</span>
          </Checkbox>
        )}
      </div>
    </Dialog>
  );
}

export function ConflictDialog({ id }: { id: string }) {
  const job = useTransfers((state) => state.jobs.find((one) => one.id === id));
  // Keyed, so that each question starts with the safe button in focus and nothing ticked.
  return job?.conflict ? <Question key={job.conflict.id} job={job} conflict={job.conflict} /> : null;
}
