import { Layers, RotateCw } from 'lucide-react';
import { runCommand } from '../../platform/commands/commands.ts';
import { Button } from '../../platform/ui/button.tsx';
import { EmptyState, FailedState, LoadingState } from '../../platform/ui/feedback/states.tsx';
import { formatNumber } from '../../platform/ui/format.ts';
import { ToolScreen } from '../../platform/ui/tool-screen.tsx';
import { useHosts, watchHosts } from '../hosts/hosts.ts';
import { CommandForm, SnippetMenu } from './command-form.tsx';
import { retryCommand } from './commands.ts';
import { HostPicker } from './host-picker.tsx';
import { Results } from './results.tsx';
import styles from './run.module.css';
import { canRetry, failedHosts, useDraft, useRun } from './run.ts';

function RetryButton() {
  const failed = useRun((state) => (state.run?.active ? 0 : failedHosts(state).length));
  useDraft();
  if (failed === 0) return null;
  return (
    <Button icon={RotateCw} isDisabled={!canRetry()} onPress={() => runCommand(retryCommand)}>
      Retry {formatNumber(failed)} failed
    </Button>
  );
}

function StatusCounts() {
  const hosts = useRun((state) => state.hosts);
  const counts = { succeeded: 0, failed: 0, running: 0, connecting: 0, waiting: 0 };
  for (const { status } of hosts.values()) counts[status]++;
  const parts = Object.entries(counts).filter(([, count]) => count > 0);
  return <span role="status">{parts.map(([status, count]) => `${formatNumber(count)} ${status}`).join(' · ')}</span>;
}

function Body() {
  const loaded = useHosts((state) => state.loaded);
  const none = useHosts((state) => state.hosts.length === 0);
  const failure = useHosts((state) => state.failure);
  if (failure)
    return (
      <FailedState title="The hosts cannot be listed" onRetry={watchHosts}>
        {failure}
      </FailedState>
    );
  if (!loaded) return <LoadingState label="Reading hosts…" />;
  if (none) {
    return (
      <EmptyState icon={Layers} title="No hosts yet">
        Add a host, or name some in ~/.ssh/config. You can then run one command on all of them here.
      </EmptyState>
    );
  }
  return (
    <div className={styles.columns} data-scope="run">
      <HostPicker />
      <div className={styles.work}>
        <CommandForm />
        <Results />
      </div>
    </div>
  );
}

export function RunScreen() {
  return (
    <ToolScreen
      title="Run on many"
      summary={<StatusCounts />}
      actions={
        <>
          <RetryButton />
          <SnippetMenu />
        </>
      }
    >
      <Body />
    </ToolScreen>
  );
}
