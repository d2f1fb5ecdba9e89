import { Download, Upload } from 'lucide-react';
import { create } from 'zustand';
import type { Command } from '../../platform/commands/commands.ts';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import { useHosts } from '../hosts/hosts.ts';

const DIALOGS = {
  import: lazyComponent(() => import('./import-dialog.tsx'), 'ImportDialog'),
  export: lazyComponent(() => import('./export-dialog.tsx'), 'ExportDialog'),
};

const useExchange = create<{ open?: keyof typeof DIALOGS }>(() => ({}));

export const importCommand = {
  id: 'hosts.import',
  title: 'Import from another client…',
  keywords: 'winscp filezilla putty tabby electerm ansible csv',
  group: 'Host',
  icon: Download,
  run: () => useExchange.setState({ open: 'import' }),
} satisfies Command;

export const exportCommand = {
  id: 'hosts.export',
  title: 'Export saved hosts…',
  keywords: 'backup',
  group: 'Host',
  icon: Upload,
  when: () => useHosts.getState().hosts.some(({ kind }) => kind === 'saved'),
  run: () => useExchange.setState({ open: 'export' }),
} satisfies Command;

export function ImportExportDialogs() {
  const open = useExchange((state) => state.open);
  if (!open) return null;
  const Shown = DIALOGS[open];
  return <Shown onClose={() => useExchange.setState({ open: undefined })} />;
}
