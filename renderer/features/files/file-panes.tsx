import { useEffect, useState } from 'react';
import { Group, Panel } from 'react-resizable-panels';
import { useCommands } from '../../platform/commands/commands.ts';
import { mayTakeFocus } from '../../platform/ui/input/focus-guards.ts';
import { SplitHandle } from '../../platform/ui/split.tsx';
import type { HostTab } from '../../workbench/layout/tabs.ts';
import { fileCommands } from './commands/commands.ts';
import './drag/desktop-drop.ts';
import { focusList } from './pane.ts';
import { PaneView } from './pane-view.tsx';
import { ensureWorkspace } from './open-panes.ts';

/** Narrower than this, the toolbar's buttons no longer fit. */
const MIN_PANE_PX = 240;

export function FilePanes({ tab, active }: { tab: HostTab; active: boolean }) {
  const [workspace] = useState(() => ensureWorkspace(tab));
  useCommands(fileCommands, active);

  // When a terminal is visible too, it gets the focus instead.
  const alone = active && tab.view === 'files';
  useEffect(() => {
    if (alone && mayTakeFocus()) focusList(workspace.getState().active);
  }, [alone, workspace]);

  return (
    <Group orientation="horizontal">
      <Panel minSize={MIN_PANE_PX}>
        <PaneView pane={workspace.left} workspace={workspace} />
      </Panel>
      <SplitHandle label="Between the file panes" />
      <Panel minSize={MIN_PANE_PX}>
        <PaneView pane={workspace.right} workspace={workspace} />
      </Panel>
    </Group>
  );
}
