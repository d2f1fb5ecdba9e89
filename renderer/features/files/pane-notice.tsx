import { FolderLock, FolderOpen, FolderX, SearchX, Unplug } from 'lucide-react';
import { useStore } from 'zustand';
import { type ErrorData, escapeForDisplay, hostOfSite, userOfSite } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { EmptyState, FailedState, LoadingState } from '../../platform/ui/feedback/states.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatCount } from '../../platform/ui/format.ts';
import { useConnectionState } from '../connections/connections.ts';
import { useSiteLabel } from '../hosts/labels.ts';
import { entryFor } from './commands/commands.ts';
import { setShowHidden } from './hidden-files.ts';
import { refresh, search } from './listing.ts';
import { goThroughHistory, goTo } from './navigation.ts';
import { focusList, type Pane } from './pane.ts';
import { switchUser } from './switch-user.ts';

/** The button goes away with the notice, so the focus moves to the list first. */
function Action({ pane, run, children }: { pane: Pane; run(): unknown; children: string }) {
  function press() {
    focusList(pane);
    Promise.resolve(run()).catch(toastError);
  }
  return <Button onPress={press}>{children}</Button>;
}

function Failure({ pane, error, site }: { pane: Pane; error: ErrorData; site: string }) {
  const { host, folder, history } = pane.getState();
  const [parent, own] = folder?.crumbs.slice(-2) ?? [];
  const lost = !folder || error.code === 'connection-lost' || error.code === 'closed';
  const missing = !lost && error.code === 'not-found';
  const denied = !lost && error.code === 'permission-denied';
  const looks = lost
    ? { icon: Unplug, title: `The files of ${site} cannot be reached` }
    : {
        icon: denied ? FolderLock : FolderX,
        title: missing ? 'There is no such folder' : 'This folder cannot be listed',
      };
  const create = parent && own && missing && { host, folder: parent.path, kind: 'folder' as const, typed: own.label };
  const actions = (
    <>
      {denied && host && userOfSite(host) !== 'root' && (
        <Action pane={pane} run={() => switchUser(pane, 'root')}>
          Retry as root
        </Action>
      )}
      {create ? (
        <Action pane={pane} run={() => core.call('files.create', create)}>
          Create it
        </Action>
      ) : (
        <Action pane={pane} run={() => refresh(pane)}>
          Try again
        </Action>
      )}
      {history.back.length > 0 ? (
        <Action pane={pane} run={() => goThroughHistory(pane, -1)}>
          Go back
        </Action>
      ) : (
        !lost && (
          <Action pane={pane} run={() => goTo(pane, undefined)}>
            Go home
          </Action>
        )
      )}
    </>
  );
  return (
    <FailedState {...looks} actions={actions}>
      {error.message}
      {denied && ' If it is a drop folder, files can still be dropped here.'}
    </FailedState>
  );
}

/** The loading, error or empty state of a pane without rows. */
export function PaneNotice({ pane }: { pane: Pane }) {
  const { host, status, error, all, filter, search: found } = useStore(pane);
  const site = useSiteLabel(host);
  const connection = useConnectionState(hostOfSite(host ?? ''));
  const action = (label: string, run: () => unknown) => (
    <Action pane={pane} run={run}>
      {label}
    </Action>
  );
  if (status === 'failed' && error) return <Failure pane={pane} error={error} site={site} />;
  if (status === 'loading') {
    const connecting = host !== undefined && connection.status !== 'connected';
    return (
      <LoadingState label={connecting ? `Connecting to ${site}…` : found ? 'Searching…' : 'Listing the folder…'} />
    );
  }
  if (found) {
    const unread = found.unreadable ? `${formatCount(found.unreadable, 'folder')} could not be read` : undefined;
    const gap = found.stopped ? 'The search was stopped early' : unread;
    return (
      <EmptyState icon={SearchX} title={`Nothing matches “${escapeForDisplay(found.pattern)}”`}>
        {gap
          ? `${gap}, so there may be matches that were not seen.`
          : 'Try part of the name, or a pattern such as *.log.'}
      </EmptyState>
    );
  }
  if (filter) {
    const actions = action('Search subfolders', () => search(pane, filter));
    return <EmptyState icon={SearchX} title={`Nothing here matches “${escapeForDisplay(filter)}”`} actions={actions} />;
  }
  if (all.length > 0) {
    const actions = action('Show hidden files', () => setShowHidden(true));
    return (
      <EmptyState icon={FolderOpen} title={`Only ${formatCount(all.length, 'hidden item')} here`} actions={actions} />
    );
  }
  return (
    <EmptyState
      icon={FolderOpen}
      title="This folder is empty"
      actions={action('New file', entryFor('newFile', pane).run)}
    >
      Drop files here from the other pane or the desktop.
    </EmptyState>
  );
}
