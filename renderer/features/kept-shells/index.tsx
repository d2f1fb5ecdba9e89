import { Infinity as Endless } from 'lucide-react';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature, PaneProps } from '../../workbench/registry/registry.ts';
import { activeHostCommand } from '../hosts/host-panes.ts';
import { useCloseQuestion } from './closing.ts';
import styles from './kept-shells.module.css';
import { keptShellOf, showKeptShells, useKeptShellList } from './kept-shells.ts';

const ListDialog = lazyComponent(() => import('./list-dialog.tsx'), 'ListDialog');
const CloseDialog = lazyComponent(() => import('./close-dialog.tsx'), 'CloseDialog');

function Dialogs() {
  const { hostId } = useKeptShellList();
  const { open } = useCloseQuestion();
  return (
    <>
      {hostId !== undefined && <ListDialog hostId={hostId} />}
      {open && <CloseDialog />}
    </>
  );
}

function Badge({ pane }: PaneProps) {
  if (!keptShellOf(pane)) return null;
  return (
    <span className={styles.badge} title="This shell survives a lost connection, sleep and quitting.">
      keeps running
    </span>
  );
}

/** Shells that run in a server's tmux: their badge, and each host's list of them. */
export const keptShellsFeature: Feature = {
  commands: [
    activeHostCommand(
      {
        id: 'keptShells.list',
        title: 'Kept shells…',
        keywords: 'attach detach resume sessions tmux screen running',
        icon: Endless,
      },
      showKeptShells,
    ),
  ],
  menus: { host: ({ id }) => [{ label: 'Kept shells…', icon: Endless, run: () => showKeptShells(id) }] },
  paneBadges: [Badge],
  dialogs: [Dialogs],
};
