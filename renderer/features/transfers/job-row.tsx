import { ArrowDown, ArrowUp, ArrowUpToLine, Check, Ellipsis, FileText, Pause, Play, RefreshCw, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { ProgressBar } from 'react-aria-components';
import {
  endsOf,
  escapeForDisplay,
  fractionOf,
  isWatching,
  type JobView,
  outcomeOf,
  titleOf,
} from '../../../core/app/contract.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { classes } from '../../platform/ui/classes.ts';
import { Countdown } from '../../platform/ui/feedback/countdown.tsx';
import { toast, toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatNumber, formatSize } from '../../platform/ui/format.ts';
import { type MenuEntry, showContextMenu } from '../../platform/ui/menu.ts';
import { Menu } from '../../platform/ui/menu-view.tsx';
import styles from './drawer.module.css';
import { amountOf, endedText, markOf, routeOf, runningText } from './labels.ts';
import * as transfers from './transfers.ts';

const showReport = (job: JobView) => transfers.showDialog({ kind: 'report', job });

/** `order` has the ids of the unfinished jobs. */
function menuOf(job: JobView, order: string[]): MenuEntry[] {
  const place = order.indexOf(job.id);
  const move = (before: string | undefined) => () => transfers.reorder(job.id, before);
  return [
    place >= 0 && { label: 'Move to the top', icon: ArrowUpToLine, disabled: place === 0, run: move(order[0]) },
    place >= 0 && { label: 'Move up', icon: ArrowUp, disabled: place === 0, run: move(order[place - 1]) },
    place >= 0 && { label: 'Move down', icon: ArrowDown, disabled: !order[place + 1], run: move(order[place + 2]) },
    'separator',
    { label: 'Show the report', icon: FileText, run: () => showReport(job) },
  ];
}

function Action({ onPress, children }: { onPress(): unknown; children: ReactNode }) {
  return (
    <Button variant="link" className={styles.action} onPress={onPress}>
      {children}
    </Button>
  );
}

function StatusText({ children }: { children: ReactNode }) {
  return <span className={styles.said}>{children}</span>;
}

function Ended({ job }: { job: JobView }) {
  const { failed } = job.progress;
  const offerCautious = () =>
    transfers
      .enableCautiousMode(job)
      .then(() => toast(`Cautious mode is on for ${escapeForDisplay(job.to.label ?? '')}.`), toastError);
  return (
    <>
      {job.status === 'failed' ? (
        <span role="alert" className={styles.error} title={job.error?.message}>
          {job.error?.message} {job.untidy && 'Unfinished files are left.'}
        </span>
      ) : job.cleanupWarning ? (
        <span role="alert" className={styles.error} title={job.cleanupWarning}>
          {job.cleanupWarning}
        </span>
      ) : (
        <StatusText>{outcomeOf(job)}</StatusText>
      )}
      {job.status === 'failed' && job.denied && (
        <Action onPress={() => transfers.retryAsRoot(job.id)}>Retry as root</Action>
      )}
      {job.status === 'failed' && job.mayFitInPlace && (
        <Action onPress={() => transfers.retryInPlace(job)}>Replace in place…</Action>
      )}
      {job.suggestCautious && <Action onPress={offerCautious}>Use cautious mode</Action>}
      {(job.notes > 0 || job.status === 'failed') && (
        <Action onPress={() => showReport(job)}>{failed > 1 ? `${formatNumber(failed)} failed` : 'Report'}</Action>
      )}
    </>
  );
}

function Status({ job }: { job: JobView }) {
  const { status, connection, progress } = job;
  if (job.tidying) return <StatusText>{connection ? 'Waiting for the host, to clear up…' : 'Clearing up…'}</StatusText>;
  if (status === 'waiting') return <StatusText>Waiting</StatusText>;
  if (status === 'paused')
    return <StatusText>{progress.files > 0 ? `Paused · ${amountOf(job)}` : 'Paused'}</StatusText>;
  if (status !== 'running') return <Ended job={job} />;
  if (connection?.status === 'waiting') {
    return (
      <StatusText>
        Connection lost. {job.sync?.watch ? 'Catches up' : `Resumes at ${formatSize(progress.bytesDone)}`} in{' '}
        <Countdown until={connection.retryAt} />
      </StatusText>
    );
  }
  if (connection?.status === 'connecting')
    return <StatusText>{connection.reconnecting ? 'Reconnecting…' : 'Connecting…'}</StatusText>;
  if (job.sync?.watch && progress.failed > 0) {
    return (
      <>
        <StatusText>{runningText(job)}</StatusText>
        <Action onPress={() => showReport(job)}>{formatNumber(progress.failed)} failed</Action>
      </>
    );
  }
  if (!job.conflict) return <StatusText>{runningText(job)}</StatusText>;
  return (
    <>
      <StatusText>{amountOf(job)} · a name is taken</StatusText>
      <Action onPress={() => transfers.showDialog({ kind: 'conflict', id: job.id })}>Decide</Action>
    </>
  );
}

function Bar({ job }: { job: JobView }) {
  const troubled = job.status === 'running' && (job.conflict || job.connection?.status === 'waiting');
  return (
    <ProgressBar aria-label="Progress" value={fractionOf(job) * 100} className={styles.track}>
      <div
        className={classes(styles.fill, styles[troubled ? 'troubled' : job.status])}
        style={{ width: `${fractionOf(job) * 100}%` }}
      />
    </ProgressBar>
  );
}

function MainButton({ job }: { job: JobView }) {
  const { id, status } = job;
  // The key makes it another element than Pause, so that a press that began on it cannot end by pausing the job.
  const again = (label: string) => (
    <IconButton key={label} icon={RefreshCw} label={label} onPress={() => transfers.retry(id)} />
  );
  if (job.connection?.status === 'waiting' && status !== 'paused') return again('Reconnect now');
  if (status === 'failed') return again('Retry');
  if (job.untidy && !job.tidying) return again('Clear up');
  if (status === 'paused') return <IconButton icon={Play} label="Resume" onPress={() => transfers.resume(id)} />;
  if (transfers.isActive(job)) return <IconButton icon={Pause} label="Pause" onPress={() => transfers.pause(id)} />;
  return <span />;
}

export function JobRow({ job, order }: { job: JobView; order: string[] }) {
  const { label, Icon: KindIcon } = markOf(job);
  const Icon = job.status === 'done' ? Check : KindIcon;
  const title = titleOf(job);
  const unfinished = transfers.isUnfinished(job);
  const failed = job.status === 'failed' || job.cleanupWarning !== undefined;
  const hasBar = unfinished && !failed && !isWatching(job);
  return (
    <li
      aria-label={title}
      data-status={job.status}
      className={classes(styles.row, !unfinished && !failed && styles.finished)}
      onContextMenu={(event) => showContextMenu(event, title, menuOf(job, order))}
    >
      <Icon size={15} role="img" aria-label={label} aria-hidden={false} className={styles.kind} />
      <span className={styles.what} title={endsOf(job)}>
        {title} <span className={styles.route}>{routeOf(job)}</span>
      </span>
      {hasBar && <Bar job={job} />}
      <span className={classes(styles.status, !hasBar && styles.wide, failed && styles.failed)}>
        <Status job={job} />
        {!unfinished && job.ended !== undefined && (
          <time dateTime={new Date(job.ended).toJSON()} className={styles.ended}>
            {endedText(job.ended)}
          </time>
        )}
      </span>
      <span className={styles.buttons}>
        <MainButton job={job} />
        <Menu entries={menuOf(job, order)} placement="top end">
          <IconButton icon={Ellipsis} label="More" />
        </Menu>
        <IconButton
          icon={X}
          label={unfinished ? (job.sync?.watch ? 'Stop' : 'Cancel') : 'Remove from the list'}
          onPress={() => (unfinished ? transfers.cancel(job.id) : transfers.remove(job))}
        />
      </span>
    </li>
  );
}
