import { AboutHost } from '../../features/desktop/help.tsx';
import { FileDialogHost } from '../../features/files/dialogs/dialog-host.tsx';
import { DragLabel } from '../../features/files/drag/drag-label.tsx';
import { HostEditor } from '../../features/host-manager/open-editor.tsx';
import { ExchangeHost } from '../../features/import-export/import-export.tsx';
import { QuestionHost } from '../../features/questions/question-host.tsx';
import { BroadcastDialog } from '../../features/terminal/broadcast-dialog.tsx';
import { TunnelDialogs } from '../../features/tunnels/tunnel-dialogs.tsx';
import { ConfirmHost } from '../../platform/ui/confirm-host.tsx';
import { ContextMenuHost } from '../../platform/ui/menu-view.tsx';
import { ToastHost } from '../../platform/ui/toast-host.tsx';
import { Palette } from '../palette/palette.tsx';

/** What lies over the window. Whatever is opened before this has loaded shows when it has. */
export function Overlays() {
  return (
    <>
      <Palette />
      <HostEditor />
      <TunnelDialogs />
      <ExchangeHost />
      <QuestionHost />
      <FileDialogHost />
      <BroadcastDialog />
      <AboutHost />
      <DragLabel />
      <ContextMenuHost />
      <ConfirmHost />
      <ToastHost />
    </>
  );
}
