import { ArrowLeft, ArrowLeftRight, ArrowRight, CircleCheck, Eye, FolderSync, RefreshCw } from 'lucide-react';
import { escapeForDisplay, opposite, outcomeOf, type SyncPreview, totalsOf } from '../../../core/app/contract.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { EmptyState, FailedState, LoadingState, Note } from '../../platform/ui/feedback/states.tsx';
import { formatCount, formatNumber } from '../../platform/ui/format.ts';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { Segmented } from '../../platform/ui/forms/fields.tsx';
import { ToolScreen } from '../../platform/ui/tool-screen.tsx';
import { showDialog as showTransferDialog, useTransfers } from '../transfers/transfers.ts';
import { SyncDialogs } from './dialogs.tsx';
import { DifferenceList } from './difference-list.tsx';
import { locationLabel, patternsOf, sideLabel, totalsText } from './labels.ts';
import styles from './sync.module.css';
import * as sync from './sync.ts';

type Props = { open: sync.OpenSync };
type Ready = Extract<sync.Stage, { status: 'ready' }>;

const ARROWS = { right: ArrowRight, both: ArrowLeftRight, left: ArrowLeft };

function Options({ open }: Props) {
  const { request, left } = open;
  const { rules } = request;
  const direction = sync.directionOf(open);
  const Arrow = ARROWS[direction];
  const patterns = patternsOf(rules).length;
  const [onLeft, onRight] = [locationLabel(request[left]), locationLabel(request[opposite(left)])];
  const directions = [
    { id: 'right', label: `To ${sideLabel(request, opposite(left)).name}` },
    { id: 'both', label: 'Both ways' },
    { id: 'left', label: `To ${sideLabel(request, left).name}` },
  ] as const;
  return (
    <div className={styles.options}>
      <p className={styles.places}>
        <span title={onLeft}>
          <bdi>{onLeft}</bdi>
        </span>
        <Arrow size={14} />
        <span title={onRight}>
          <bdi>{onRight}</bdi>
        </span>
      </p>
      <Segmented
        label="Direction"
        options={directions}
        value={direction}
        onChange={(to) => sync.changeDirection(open, to)}
      />
      <Checkbox isSelected={!!rules.delete} onChange={(on) => sync.changeRules(open, { delete: on })}>
        Delete too
      </Checkbox>
      <Checkbox isSelected={!!rules.checksum} onChange={(checksum) => sync.changeRules(open, { checksum })}>
        By checksum
      </Checkbox>
      <Button variant="link" onPress={() => sync.showDialog({ kind: 'exclude' })}>
        {patterns > 0 ? `Exclude (${formatNumber(patterns)})…` : 'Exclude…'}
      </Button>
    </div>
  );
}

function Problems({ problems: [first, ...more] }: Pick<SyncPreview, 'problems'>) {
  if (!first) return null;
  const showAll = more.length > 0 && (
    <Button variant="link" onPress={() => sync.showDialog({ kind: 'problems' })}>
      {formatNumber(more.length)} more
    </Button>
  );
  return (
    <div className={styles.problems}>
      <Note tone="warning" actions={showAll}>
        {first.message}
      </Note>
    </div>
  );
}

function Footer({ open, stage: { preview, choices } }: Props & { stage: Ready }) {
  const { differences } = preview;
  const { source, rules } = open.request;
  const undecided = differences.filter(({ changes }, index) => !changes && !choices[index]).length;
  const watchable = source.hostId === undefined && !rules.twoWay;
  const all = choices.every(Boolean);
  const onlyRecords = rules.twoWay && differences.length === 0 && preview.unrecorded;
  return (
    <div className={styles.footer}>
      <div>
        <p role="status">{differences.length > 0 && totalsText(totalsOf(differences, choices), undecided)}</p>
        {watchable && !all && <p className={styles.muted}>To keep up to date, tick or exclude every row.</p>}
        {onlyRecords && (
          <p className={styles.muted}>
            Mark the folders as synced, so that the next sync can tell which side has changed.
          </p>
        )}
      </div>
      {watchable && (
        <Button icon={Eye} isDisabled={!all} onPress={() => sync.start(open, true)}>
          Keep up to date
        </Button>
      )}
      <Button
        variant="primary"
        isDisabled={!onlyRecords && !choices.some(Boolean)}
        onPress={() => sync.start(open, false)}
      >
        {onlyRecords ? 'Mark as synced' : 'Sync'}
      </Button>
    </div>
  );
}

function summaryOf({ stage, request }: sync.OpenSync): string | undefined {
  if (stage.status !== 'ready') return undefined;
  const { unchanged, extras } = stage.preview;
  const kept = extras > 0 ? ` · ${formatNumber(extras)} only ${sideLabel(request, 'target').at}, kept` : '';
  return `${formatCount(unchanged, 'file')} alike${kept}`;
}

const again = <Button onPress={sync.compare}>Compare again</Button>;

function Started({ job: id, watch }: Extract<sync.Stage, { status: 'started' }>) {
  const job = useTransfers(({ jobs }) => jobs.find((one) => one.id === id));
  const report = job && (job.notes > 0 || job.progress.failed > 0) && (
    <Button onPress={() => showTransferDialog({ kind: 'report', job })}>Show the report</Button>
  );
  const actions = (
    <>
      {report}
      {again}
    </>
  );
  if (job?.status === 'failed') {
    return (
      <FailedState title="Not everything was synced" actions={actions}>
        {job.error?.message}
      </FailedState>
    );
  }
  if (job?.status === 'running' || job?.status === 'waiting' || job?.status === 'paused') {
    const title = job.status === 'paused' ? 'Paused' : watch ? 'Keeping up to date' : 'Syncing…';
    return (
      <EmptyState icon={watch ? Eye : FolderSync} title={title} actions={watch && job.progress.failed > 0 && actions}>
        {watch && job.progress.failed > 0 && `${formatCount(job.progress.failed, 'change')} could not be made. `}
        Follow, pause or stop the sync in Transfers, below. Closing this tab does not stop it.
      </EmptyState>
    );
  }
  const done = job?.status === 'done';
  return (
    <EmptyState icon={done ? CircleCheck : FolderSync} title={done ? 'Synced' : 'Not running'} actions={actions}>
      {job && outcomeOf(job)}
    </EmptyState>
  );
}

function Body({ open }: Props) {
  const { stage } = open;
  switch (stage.status) {
    case 'comparing':
      return (
        <LoadingState label="Comparing…" actions={<Button onPress={sync.stopComparing}>Stop</Button>}>
          {stage.entries > 0 && `${formatNumber(stage.entries)} entries so far`}
        </LoadingState>
      );
    case 'stopped':
      return <EmptyState icon={FolderSync} title="The comparison was stopped" actions={again} />;
    case 'failed':
      return (
        <FailedState title="The folders cannot be compared" actions={again}>
          {stage.error.message}
        </FailedState>
      );
    case 'started':
      return <Started {...stage} />;
    case 'ready':
      return (
        <>
          <Problems problems={stage.preview.problems} />
          {stage.preview.differences.length > 0 ? (
            <DifferenceList request={open.request} left={open.left} {...stage} />
          ) : (
            <EmptyState
              icon={CircleCheck}
              title={
                stage.preview.problems.length > 0 ? 'Nothing to sync in what could be compared' : 'Nothing to sync'
              }
            />
          )}
          <Footer open={open} stage={stage} />
        </>
      );
  }
}

export function ComparisonScreen({ open }: Props) {
  const actions = (
    <>
      <IconButton icon={RefreshCw} label="Refresh" onPress={sync.compare} />
      <Button onPress={() => sync.showDialog({ kind: 'save' })}>Save…</Button>
      <Button onPress={sync.closeSync}>Saved syncs</Button>
    </>
  );
  return (
    <ToolScreen
      title={open.name ? escapeForDisplay(open.name) : 'Compare and sync'}
      summary={summaryOf(open)}
      actions={actions}
    >
      <Options open={open} />
      <Body open={open} />
      <SyncDialogs open={open} />
    </ToolScreen>
  );
}
