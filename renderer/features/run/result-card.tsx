import { CircleCheck, CircleDashed, CircleEllipsis, CircleX, Copy, ListChecks, RotateCw } from 'lucide-react';
import { useEffect, useState } from 'react';
import type { HostOutput, HostRun, RunSummary } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { copyText, toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatCount, formatNumber, formatSize } from '../../platform/ui/format.ts';
import { useHosts } from '../hosts/hosts.ts';
import styles from './results.module.css';
import { canRetry, retry, runOnHosts } from './run.ts';

interface Group {
  key: string;
  /** The first host represents the group. */
  hosts: [HostRun, ...HostRun[]];
}

const ORDER = { running: 0, failed: 1, succeeded: 2, connecting: 3, waiting: 4 };

/** Groups hosts with the same result, and hosts with no output yet. A host that is still printing is its own group. */
export function groupsOf(hosts: readonly HostRun[]): Group[] {
  const groups = new Map<string, Group>();
  for (const host of hosts) {
    const key = host.resultKey ?? (host.bytes > 0 ? host.hostId : host.status);
    const group = groups.get(key);
    if (group) group.hosts.push(host);
    else groups.set(key, { key, hosts: [host] });
  }
  return [...groups.values()].sort(
    (a, b) => ORDER[a.hosts[0].status] - ORDER[b.hosts[0].status] || b.hosts.length - a.hosts.length,
  );
}

/** How many names and messages a collapsed card lists. */
const FEW_NAMES = 12;
const FEW_MESSAGES = 3;

function verdictOf({ status, exitCode, error, uncertain }: HostRun): string {
  if (exitCode !== undefined) return exitCode === 0 ? 'Succeeded' : `Exit status ${exitCode}`;
  if (status !== 'failed') return status.charAt(0).toUpperCase() + status.slice(1);
  if (error?.code === 'command-failed') return 'Ended';
  if (!uncertain) return 'Not run';
  if (error?.code === 'timeout') return 'Timed out';
  return error?.code === 'cancelled' ? 'Stopped' : 'Interrupted';
}

function StatusIcon({ status }: Pick<HostRun, 'status'>) {
  if (status === 'succeeded') return <CircleCheck size={15} className={styles.success} />;
  if (status === 'failed') return <CircleX size={15} className={styles.danger} />;
  return status === 'waiting' ? <CircleDashed size={15} /> : <CircleEllipsis size={15} className={styles.busy} />;
}

/** Fetches the full retained output, and again whenever it grows. */
function useWholeOutput({ hostId, bytes }: HostRun, wanted: boolean, maxBytes: number): HostOutput | undefined {
  const [output, setOutput] = useState<HostOutput>();
  const size = Math.min(bytes, maxBytes * 2);
  useEffect(() => {
    if (wanted && size > 0) core.call('run.output', { hostId }).then(setOutput, toastError);
  }, [hostId, wanted, size]);
  return wanted ? output : undefined;
}

function Output({ stdout, stderr }: HostOutput) {
  return (
    <>
      {stdout && <pre className={styles.output}>{stdout}</pre>}
      {stderr && (
        <div className={styles.errors}>
          <span>stderr</span>
          <pre className={styles.output}>{stderr}</pre>
        </div>
      )}
    </>
  );
}

async function copyOutput(hostId: string): Promise<void> {
  const { stdout, stderr } = await core.call('run.output', { hostId });
  copyText(stdout + stderr, 'the output');
}

export function ResultCard({ group: { hosts }, run }: { group: Group; run: RunSummary }) {
  const [first] = hosts;
  const byId = useHosts((state) => state.byId);
  const [open, setOpen] = useState(false);
  const whole = useWholeOutput(first, open, run.maxBytes);
  const names = hosts.map(({ hostId }) => byId.get(hostId)?.label ?? 'Host');
  const messages = [...new Set(hosts.flatMap(({ error }) => error?.message ?? []))];
  const hidden = open ? 0 : names.length - FEW_NAMES;
  const folded = first.more || names.length > FEW_NAMES || messages.length > FEW_MESSAGES;
  const title = `${verdictOf(first)} · ${formatCount(hosts.length, 'host')}`;
  return (
    <li aria-label={title} className={styles.card}>
      <div className={styles.top}>
        <StatusIcon status={first.status} />
        <strong>{title}</strong>
        <span className={styles.names}>
          {(open ? names : names.slice(0, FEW_NAMES)).join(', ')}
          {hidden > 0 && ` and ${formatNumber(hidden)} more`}
        </span>
        {first.status === 'failed' && !run.active && (
          <IconButton
            icon={RotateCw}
            label="Retry these hosts"
            isDisabled={!canRetry()}
            onPress={() => retry(hosts).catch(toastError)}
          />
        )}
        {first.bytes > 0 && (
          <IconButton icon={Copy} label="Copy the output" onPress={() => copyOutput(first.hostId).catch(toastError)} />
        )}
        {first.resultKey && (
          <IconButton
            icon={ListChecks}
            label="Choose only these hosts"
            onPress={() => runOnHosts(hosts.map(({ hostId }) => hostId))}
          />
        )}
      </div>
      {messages.length > 0 && (
        <div className={styles.messages}>
          {(open ? messages : messages.slice(0, FEW_MESSAGES)).map((message) => (
            <p key={message}>{message}</p>
          ))}
        </div>
      )}
      <Output {...(whole ?? first.preview)} />
      {(folded || first.truncated) && (
        <div className={styles.foot}>
          <Button variant="link" aria-expanded={open} onPress={() => setOpen(!open)}>
            {open ? 'Show less' : 'Show all'}
          </Button>
          {first.more && !open && <span>These are the last lines.</span>}
          {first.truncated && (
            <span>
              Only the first {formatSize(run.maxBytes)} of each stream is kept, of {formatSize(first.bytes)} in all.
            </span>
          )}
        </div>
      )}
    </li>
  );
}
