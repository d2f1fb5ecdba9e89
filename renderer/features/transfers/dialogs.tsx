import { ConflictDialog } from './conflict-dialog.tsx';
import { HistoryDialog, ReportDialog } from './history.tsx';
import { OptionsDialog } from './options-dialog.tsx';
import { useTransfers } from './transfers.ts';

export function TransferDialogs() {
  const dialog = useTransfers((state) => state.dialog);
  if (dialog?.kind === 'conflict') return <ConflictDialog id={dialog.id} />;
  if (dialog?.kind === 'report') return <ReportDialog job={dialog.job} fromHistory={dialog.fromHistory} />;
  if (dialog?.kind === 'history') return <HistoryDialog />;
  return dialog ? <OptionsDialog forHost={dialog.hostId} /> : null;
}
