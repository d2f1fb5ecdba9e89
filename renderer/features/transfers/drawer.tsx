import { ChevronDown, ChevronUp, History, ListX, Pause, Play, SlidersHorizontal } from 'lucide-react';
import { useEffect } from 'react';
import { isWatching, type JobView } from '../../../core/app/contract.ts';
import type { Command } from '../../platform/commands/commands.ts';
import { useSettings } from '../../platform/settings/settings.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { Sparkline } from '../../platform/ui/feedback/sparkline.tsx';
import { formatSpeed } from '../../platform/ui/format.ts';
import { deferredComponent } from '../../platform/ui/lazy.tsx';
import styles from './drawer.module.css';
import { OVERWRITE_LABELS } from './overwrite-labels.ts';
import {
  dismiss,
  GRAPH_POINTS,
  isActive,
  isClearable,
  isUnfinished,
  needsUser,
  pause,
  resume,
  showHistory,
  showOptions,
  totalSpeed,
  useTransfers,
  watchTransfers,
} from './transfers.ts';

const JobRow = deferredComponent(() => import('./job-row.tsx'), 'JobRow');

const isPaused = ({ status }: JobView) => status === 'paused';
const some = (test: (job: JobView) => boolean) => () => useTransfers.getState().jobs.some(test);
const toggle = () => useTransfers.setState(({ collapsed }) => ({ collapsed: !collapsed }));

export const transferCommands: Command[] = [
  { id: 'transfers.pause', title: 'Pause all transfers', icon: Pause, when: some(isActive), run: () => pause() },
  { id: 'transfers.resume', title: 'Resume all transfers', icon: Play, when: some(isPaused), run: () => resume() },
  {
    id: 'transfers.clear',
    title: 'Clear finished transfers',
    icon: ListX,
    when: some(isClearable),
    run: () => dismiss(),
  },
  {
    id: 'transfers.toggle',
    title: 'Show or hide transfers',
    keywords: 'activity queue drawer',
    icon: ChevronUp,
    when: some(() => true),
    run: toggle,
  },
  { id: 'transfers.history', title: 'Transfer history', keywords: 'log report past', icon: History, run: showHistory },
  {
    id: 'transfers.options',
    title: 'Transfer options…',
    keywords: 'overwrite speed limit bandwidth verify checksum cautious timestamps preserve',
    icon: SlidersHorizontal,
    run: () => showOptions(),
  },
].map((command) => ({ ...command, group: 'Transfers' }));

function summaryOf(jobs: JobView[]): string {
  const unblocked = jobs.filter((job) => !needsUser(job));
  const counted = (word: string, count: number) => count > 0 && `${count} ${word}`;
  const waiting = ({ status, connection }: JobView) =>
    status === 'waiting' || (status === 'running' && connection?.status === 'waiting');
  const blockedCount = jobs.length - unblocked.length;
  const parts = [
    counted('running', unblocked.filter((job) => job.status === 'running' && !waiting(job) && !isWatching(job)).length),
    counted('watching', unblocked.filter((job) => isWatching(job) && !waiting(job)).length),
    counted('waiting', unblocked.filter(waiting).length),
    counted('paused', unblocked.filter(isPaused).length),
    counted(blockedCount === 1 ? 'needs you' : 'need you', blockedCount),
  ];
  return parts.filter(Boolean).join(' · ') || 'All finished';
}

function SpeedGraph() {
  const speeds = useTransfers((state) => state.speeds);
  return <Sparkline values={speeds} points={GRAPH_POINTS} width={116} height={20} className={styles.graph} />;
}

function Header({ jobs, collapsed }: { jobs: JobView[]; collapsed: boolean }) {
  const limit = useSettings((settings) => settings.speedLimit);
  const { whenFileExists = 'ask' } = useSettings();
  const running = jobs.some(
    (job) => job.status === 'running' && job.connection?.status !== 'waiting' && !isWatching(job),
  );
  const quiet = (label: string, run: () => unknown) => (
    <Button variant="quiet" className={styles.headerButton} onPress={() => run()}>
      {label}
    </Button>
  );
  return (
    <div className={styles.header}>
      <h2>Transfers</h2>
      <span role="status" className={styles.summary}>
        {summaryOf(jobs)}
      </span>
      {running && <SpeedGraph />}
      {running && <span className={styles.speed}>{formatSpeed(totalSpeed(jobs))}</span>}
      {limit ? (
        <span className={running ? styles.limit : undefined}>{quiet(`Limit ${formatSpeed(limit)}`, showOptions)}</span>
      ) : null}
      {whenFileExists !== 'ask' && (
        <span className={styles.remembered}>{quiet(OVERWRITE_LABELS[whenFileExists], showOptions)}</span>
      )}
      {jobs.some(isClearable) && quiet('Clear finished', dismiss)}
      {jobs.some(isActive) ? quiet('Pause all', pause) : jobs.some(isPaused) && quiet('Resume all', resume)}
      <span className={styles.buttons}>
        <IconButton icon={History} label="Transfer history" onPress={showHistory} />
        <IconButton icon={SlidersHorizontal} label="Transfer options" onPress={() => showOptions()} />
        <IconButton
          icon={collapsed ? ChevronUp : ChevronDown}
          label={collapsed ? 'Show transfers' : 'Hide transfers'}
          onPress={toggle}
        />
      </span>
    </div>
  );
}

function Drawer({ jobs }: { jobs: JobView[] }) {
  const collapsed = useTransfers((state) => state.collapsed);
  const unfinished = jobs.filter(isUnfinished);
  const ended = jobs.filter((job) => !isUnfinished(job)).reverse();
  const order = unfinished.map(({ id }) => id);
  const rows = [...unfinished, ...ended.filter((job) => !isClearable(job)), ...ended.filter(isClearable)];
  return (
    <section data-area tabIndex={-1} aria-label="Transfers" className={styles.drawer}>
      <Header jobs={jobs} collapsed={collapsed} />
      {!collapsed && (
        <ul className={styles.list}>
          {rows.map((job) => (
            <JobRow key={job.id} job={job} order={order} />
          ))}
        </ul>
      )}
    </section>
  );
}

/** It takes no room while there are no jobs. */
export function TransferDrawer() {
  useEffect(watchTransfers, []);
  const jobs = useTransfers((state) => state.jobs);
  return jobs.length > 0 && <Drawer jobs={jobs} />;
}
