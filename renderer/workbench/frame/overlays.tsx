import { AboutHost } from '../desktop/help.tsx';
import { ExchangeHost } from '../exchange/exchange.tsx';
import { FileDialogHost } from '../files/dialogs/dialog-host.tsx';
import { DragLabel } from '../files/drag/drag-label.tsx';
import { HostEditor } from '../hosts/host-editor.tsx';
import { Palette } from '../palette/palette.tsx';
import { QuestionHost } from '../questions/question-host.tsx';
import { BroadcastDialog } from '../terminal/broadcast-dialog.tsx';
import { TunnelDialogs } from '../tunnels/tunnel-dialogs.tsx';
import { ConfirmHost } from '../ui/confirm-host.tsx';
import { ContextMenuHost } from '../ui/menu-view.tsx';
import { ToastHost } from '../ui/toast-host.tsx';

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
