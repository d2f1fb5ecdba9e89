import { Pencil, Plus, Trash2 } from 'lucide-react';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { titleOf } from './labels.ts';
import { Route, TunnelSwitch } from './tunnel-parts.tsx';
import styles from './tunnels.module.css';
import { deleteTunnel, editTunnel, useTunnels } from './tunnels.ts';

/** A host's saved tunnels, for its editor. Each change is saved at once, apart from the host's own. */
export function HostTunnels({ hostId, save }: { hostId?: string; save(): Promise<string | undefined> }) {
  async function add() {
    const saved = hostId ?? (await save());
    if (saved !== undefined) editTunnel({ hostId: saved, start: 'host' });
  }
  const own = useTunnels(({ tunnels }) => tunnels).filter((one) => one.hostId === hostId && one.source === 'saved');
  return (
    <div className={styles.ofHost}>
      {own.length > 0 && (
        <ul aria-label="The host’s tunnels">
          {own.map((tunnel) => (
            <li key={tunnel.id} aria-label={titleOf(tunnel)}>
              <TunnelSwitch tunnel={tunnel} />
              <div className={styles.what}>
                <p className={styles.title}>
                  <strong>{titleOf(tunnel)}</strong>
                </p>
                <Route tunnel={tunnel} />
              </div>
              <IconButton icon={Pencil} label="Edit the tunnel" onPress={() => editTunnel(tunnel)} />
              <IconButton
                icon={Trash2}
                label="Delete the tunnel"
                onPress={() => deleteTunnel(tunnel).catch(toastError)}
              />
            </li>
          ))}
        </ul>
      )}
      <Button icon={Plus} onPress={() => add().catch(toastError)}>
        {hostId === undefined ? 'Save the host and add a tunnel' : 'Add a tunnel'}
      </Button>
    </div>
  );
}
