import { ConfirmHost } from '../../platform/ui/dialogs/confirm-host.tsx';
import { ToastHost } from '../../platform/ui/feedback/toast-host.tsx';
import { ContextMenuHost } from '../../platform/ui/menu-view.tsx';
import { Palette } from '../palette/palette.tsx';
import { RenameTabDialog } from '../tabs/rename-dialog.tsx';

/** The workbench's own overlays. Anything that is opened before this has loaded appears once it has. */
export function Overlays() {
  return (
    <>
      <Palette />
      <RenameTabDialog />
      <ContextMenuHost />
      <ConfirmHost />
      <ToastHost />
    </>
  );
}
