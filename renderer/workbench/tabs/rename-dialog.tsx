import { PencilLine } from 'lucide-react';
import { useState } from 'react';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { changeTab, type WorkspaceTab } from '../layout/tabs.ts';
import { tabKindOf } from '../registry/registry.ts';
import { useRenaming } from './tab-commands.ts';

/** More than a tab can show. */
const MAX_NAME_LENGTH = 100;

function RenameForm({ tab }: { tab: WorkspaceTab }) {
  const automatic = tabKindOf(tab).labelOf({ ...tab, name: undefined });
  const [name, setName] = useState(tab.name ?? '');
  const close = () => useRenaming.setState({ tab: undefined });
  function rename() {
    changeTab(tab.id, { name: name.trim() || undefined });
    close();
  }
  const actions = (
    <>
      <Button onPress={close}>Cancel</Button>
      <Button variant="primary" type="submit">
        Rename
      </Button>
    </>
  );
  return (
    <Dialog title="Rename tab" icon={PencilLine} actions={actions} onSubmit={rename} onClose={close}>
      <TextField
        autoFocus
        label="Name"
        description="Leave it empty to name the tab after its hosts."
        placeholder={automatic}
        maxLength={MAX_NAME_LENGTH}
        value={name}
        onChange={setName}
        onFocus={({ target }) => (target as HTMLInputElement).select()}
      />
    </Dialog>
  );
}

export function RenameTabDialog() {
  const { tab } = useRenaming();
  return tab && <RenameForm key={tab.id} tab={tab} />;
}
