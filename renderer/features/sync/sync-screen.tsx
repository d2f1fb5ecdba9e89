import { FolderSync, Trash2 } from 'lucide-react';
import { escapeForDisplay, type SavedSync } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { EmptyState, FailedState, LoadingState } from '../../platform/ui/feedback/states.tsx';
import { toastError, toastUndo } from '../../platform/ui/feedback/toasts.ts';
import { formatCount } from '../../platform/ui/format.ts';
import { ToolScreen } from '../../platform/ui/tool-screen.tsx';
import { useTabs, workspaceTabs } from '../../workbench/layout/tabs.ts';
import { comparableFolders, recentFilePane } from '../files/open-panes.ts';
import { useHosts } from '../hosts/hosts.ts';
import { labelOf } from '../hosts/labels.ts';
import { ComparisonScreen } from './comparison-screen.tsx';
import { locationLabel, rulesText } from './labels.ts';
import styles from './sync.module.css';
import { openSync, useSync } from './sync.ts';
import { useSavedSyncs } from './use-saved.ts';

async function forget({ name, source, target, rules }: SavedSync): Promise<void> {
  await core.call('sync.forget', { name });
  toastUndo(`Forgot the sync “${escapeForDisplay(name)}”. Both folders stay as they are.`, () =>
    core.call('sync.save', { name, source, target, rules }),
  );
}

function SavedRow({ sync }: { sync: SavedSync }) {
  const route = `${locationLabel(sync.source)} ${sync.rules.twoWay ? '↔' : '→'} ${locationLabel(sync.target)}`;
  return (
    <li aria-label={escapeForDisplay(sync.name)} className={styles.saved}>
      <FolderSync size={16} />
      <div>
        <p>
          <b>{escapeForDisplay(sync.name)}</b> <span className={styles.muted}>{rulesText(sync.rules)}</span>
        </p>
        <p title={route}>
          <span className={styles.muted}>{route}</span>
        </p>
      </div>
      <Button onPress={() => openSync(sync)}>Compare</Button>
      <IconButton icon={Trash2} label="Forget" onPress={() => forget(sync).catch(toastError)} />
    </li>
  );
}

/** More would not fit in a row. */
const MAX_OFFERS = 3;

/** A button for each of the last tabs whose panes both show a folder. */
function Offers() {
  const offers = workspaceTabs(useTabs()).flatMap((tab) => {
    const folders = comparableFolders(recentFilePane(tab));
    return folders ? { tab, folders } : [];
  });
  return offers.slice(-MAX_OFFERS).map(({ tab, folders }) => (
    <Button key={tab.id} onPress={() => openSync({ ...folders, rules: {} })}>
      Compare the panes of {labelOf(tab)}
    </Button>
  ));
}

function SavedScreen() {
  const { syncs, failure, tryAgain } = useSavedSyncs();
  return (
    <ToolScreen title="Sync" summary={syncs?.length ? formatCount(syncs.length, 'saved sync') : undefined}>
      {failure && (
        <FailedState title="The saved syncs cannot be read" onRetry={tryAgain}>
          {failure}
        </FailedState>
      )}
      {!syncs && !failure && <LoadingState label="Reading the saved syncs…" />}
      {syncs?.length === 0 && (
        <EmptyState icon={FolderSync} title="No saved syncs" actions={<Offers />}>
          Show two folders in a tab’s file panes, and choose Sync above them. Save the sync to run it again from here.
        </EmptyState>
      )}
      {!!syncs?.length && (
        <ul aria-label="Saved syncs" className={styles.savedList}>
          {syncs.map((sync) => (
            <SavedRow key={sync.name} sync={sync} />
          ))}
        </ul>
      )}
    </ToolScreen>
  );
}

export function SyncScreen() {
  const open = useSync((state) => state.open);
  // Re-render when the hosts load, because locations are shown with their hosts' labels.
  useHosts((hosts) => hosts.byId);
  return open ? <ComparisonScreen open={open} /> : <SavedScreen />;
}
