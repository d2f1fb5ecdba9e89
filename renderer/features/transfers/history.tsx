import { CircleCheck, FileText, History } from 'lucide-react';
import { useCallback } from 'react';
import {
  endsOf,
  escapeForDisplay,
  type JobReport,
  type JobSummary,
  outcomeOf,
  type TransferNote,
  titleOf,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { classes } from '../../platform/ui/classes.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { EmptyState, FailedState, LoadingState, Note } from '../../platform/ui/feedback/states.tsx';
import { copyText, toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatCount, formatDate } from '../../platform/ui/format.ts';
import { useAsync } from '../../platform/ui/use-async.ts';
import styles from './dialogs.module.css';
import { markOf, pathWithin, routeOf } from './labels.ts';
import { closeDialog, showDialog } from './transfers.ts';

/** The worst first. */
const LABELS: Record<TransferNote['kind'], string> = {
  failed: 'Failed',
  unchecked: 'Not checked',
  warning: 'Warning',
  skipped: 'Skipped',
  renamed: 'Renamed',
};

const sorted = ({ notes }: JobReport) =>
  Object.keys(LABELS).flatMap((kind) => notes.filter((one) => one.kind === kind));
const asText = (report: JobReport) =>
  sorted(report)
    .map(({ kind, path, message }) => `${LABELS[kind]}\t${escapeForDisplay(path)}\t${message}\n`)
    .join('');

function Notes({ job, report }: { job: JobSummary; report: JobReport }) {
  const { error } = job;
  const stopped = error && !report.notes.some(({ message }) => message === error.message);
  if (report.notes.length === 0 && !stopped) {
    return (
      <EmptyState icon={CircleCheck} title="Nothing to report">
        No file was skipped, and none failed.
      </EmptyState>
    );
  }
  return (
    <>
      {stopped && <Note tone="danger">{error.message}</Note>}
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <ul aria-label="Files" tabIndex={0} className={styles.entries}>
        {[...sorted(report).entries()].map(([place, { kind, path, message }]) => (
          <li key={place} className={styles.note}>
            <span className={classes(styles.muted, styles[kind])}>{LABELS[kind]}</span>
            <span>
              <span className={styles.path}>{pathWithin(job, path)}</span>
              {message}
            </span>
          </li>
        ))}
      </ul>
      {report.notesLeftOut > 0 && (
        <Note>And {formatCount(report.notesLeftOut, 'more line')}, which a report has no room for.</Note>
      )}
    </>
  );
}

export function ReportDialog({ job, fromHistory }: { job: JobSummary; fromHistory?: boolean }) {
  const {
    value: report,
    failure,
    tryAgain,
  } = useAsync(useCallback(() => core.call('transfers.report', { id: job.id }), [job.id]));
  const close = () => showDialog(fromHistory ? { kind: 'history' } : undefined);
  const actions = (
    <>
      <span className={classes(styles.leading, styles.muted)}>{outcomeOf(job)}</span>
      {report && report.notes.length > 0 && (
        <Button onPress={() => copyText(asText(report), 'the report')}>Copy</Button>
      )}
      <Button autoFocus onPress={close}>
        {fromHistory ? 'Back' : 'Close'}
      </Button>
    </>
  );
  return (
    <Dialog
      title={`Report for ${titleOf(job)}`}
      subtitle={endsOf(job)}
      icon={FileText}
      size="wide"
      actions={actions}
      onClose={close}
    >
      {failure && (
        <FailedState title="The report cannot be read" onRetry={tryAgain}>
          {failure}
        </FailedState>
      )}
      {report ? <Notes job={job} report={report} /> : !failure && <LoadingState label="Reading the report…" />}
    </Dialog>
  );
}

function HistoryRow({ job }: { job: JobSummary }) {
  const { label, Icon } = markOf(job);
  return (
    <li aria-label={titleOf(job)} className={styles.past}>
      <Icon size={15} role="img" aria-label={label} aria-hidden={false} className={styles.muted} />
      <span className={styles.oneLine}>
        {titleOf(job)} <span className={styles.muted}>{routeOf(job)}</span>
      </span>
      <span className={classes(styles.oneLine, styles.muted, styles[job.status])}>{outcomeOf(job)}</span>
      <span className={styles.muted}>{formatDate(job.ended ?? 0)}</span>
      <Button variant="link" onPress={() => showDialog({ kind: 'report', job, fromHistory: true })}>
        Report
      </Button>
    </li>
  );
}

const readHistory = () => core.call('transfers.history');

async function clearHistory() {
  const body = 'The list of finished transfers and their reports will be deleted. No transferred file is touched.';
  if (!(await confirmDestructive({ title: 'Clear the transfer history?', body, action: 'Clear' }))) return;
  await core.call('transfers.clearHistory').then(closeDialog, toastError);
}

export function HistoryDialog() {
  const { value: jobs, failure, tryAgain } = useAsync(readHistory);
  const actions = (
    <>
      <Button isDisabled={!jobs?.length} onPress={clearHistory}>
        Clear history…
      </Button>
      <Button autoFocus onPress={closeDialog}>
        Close
      </Button>
    </>
  );
  return (
    <Dialog title="Transfer history" icon={History} size="wide" actions={actions} onClose={closeDialog}>
      {failure && (
        <FailedState title="The history cannot be read" onRetry={tryAgain}>
          {failure}
        </FailedState>
      )}
      {!jobs && !failure && <LoadingState label="Reading the history…" />}
      {jobs?.length === 0 && (
        <EmptyState icon={History} title="No transfers yet">
          Drag files between the panes. Each transfer is listed here when it ends.
        </EmptyState>
      )}
      {jobs && jobs.length > 0 && (
        <ul className={styles.entries}>
          {jobs.map((job) => (
            <HistoryRow key={job.id} job={job} />
          ))}
        </ul>
      )}
    </Dialog>
  );
}
