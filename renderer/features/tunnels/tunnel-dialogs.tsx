import { later } from '../../platform/ui/lazy.tsx';
import { useTunnelDialog } from './tunnels.ts';

const TunnelEditor = later(() => import('./tunnel-editor.tsx'), 'TunnelEditor');
const PortsDialog = later(() => import('./ports-dialog.tsx'), 'PortsDialog');

export function TunnelDialogs() {
  const { editing, portsOf } = useTunnelDialog();
  if (editing) return <TunnelEditor tunnel={editing} />;
  return portsOf ? <PortsDialog hostId={portsOf.hostId} /> : null;
}
