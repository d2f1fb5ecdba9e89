import { LayoutDashboard } from 'lucide-react';
import { useState } from 'react';
import { formatCount } from '../../../core/app/contract.ts';
import { TaskDialog } from '../../platform/ui/dialogs/task-dialog.tsx';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { useTabs } from '../../workbench/layout/tabs.ts';
import { saveLayout, useLayouts, useSavedLayouts } from './saved-layouts.ts';

function SaveDialog() {
  const [typed, setTyped] = useState('');
  const name = typed.trim();
  const existing = useSavedLayouts().find((layout) => layout.name === name);
  const tabCount = useTabs(({ tabs }) => tabs.length);
  return (
    <TaskDialog
      title="Save layout"
      subtitle={`This window’s ${formatCount(tabCount, 'tab')}, with panes, hosts and folders`}
      icon={LayoutDashboard}
      action={existing ? 'Replace' : 'Save'}
      ready={name !== ''}
      progress="Saving…"
      run={() => saveLayout(name, existing !== undefined)}
      onClose={() => useLayouts.setState({ naming: false })}
    >
      <TextField
        label="Name"
        autoFocus
        value={typed}
        onChange={setTyped}
        description={
          existing
            ? `This replaces the saved layout of that name, which has ${formatCount(existing.tabCount, 'tab')}.`
            : 'To open it later, type its name in the palette.'
        }
      />
    </TaskDialog>
  );
}

export function SaveDialogHost() {
  return useLayouts(({ naming }) => naming) ? <SaveDialog /> : null;
}
