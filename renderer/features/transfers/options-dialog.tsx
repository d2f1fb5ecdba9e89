import { SlidersHorizontal } from 'lucide-react';
import { useCallback, useState } from 'react';
import type { HostTransferOptions } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Setting, SwitchSetting } from '../../platform/settings/setting-rows.tsx';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { useAsync } from '../../platform/ui/use-async.ts';
import { activeHostId } from '../hosts/host-panes.ts';
import { HostSelect } from '../hosts/host-select.tsx';
import { useHosts } from '../hosts/hosts.ts';
import styles from './dialogs.module.css';
import { TransferSettings } from './transfer-settings.tsx';
import { closeDialog } from './transfers.ts';

function HostOptions({ hostId }: { hostId: string }) {
  const saved = useAsync(useCallback(() => core.call('transfers.hostOptions', { hostId }), [hostId]));
  const [changed, setChanged] = useState<HostTransferOptions>();
  const options = changed ?? saved.value;
  const set = (change: HostTransferOptions) =>
    core.call('transfers.hostOptions', { hostId, change }).then(setChanged, toastError);
  if (saved.failure) return <Note tone="danger">{saved.failure}</Note>;
  if (!options) return null;
  return (
    <div>
      <SwitchSetting
        title="Verify every file"
        about="Compares SHA-256 before a file takes its name. Without a shell on the host, files are read back."
        on={options.verify}
        onChange={(verify) => set({ verify })}
      />
      {options.cautiousByConfig ? (
        <Setting
          title="Cautious mode is on"
          about="The host’s settings, its group or ssh_config say HawserCautious yes."
        >
          {null}
        </Setting>
      ) : (
        <SwitchSetting
          title="Cautious mode"
          about="For gateways and drop folders: one file at a time, in order, under its own name. Others may see it unfinished."
          on={options.cautious}
          onChange={(cautious) => set({ cautious })}
        />
      )}
      <SwitchSetting
        title="Write files under their own names"
        about="Turned on when a host takes temporary files away, or cannot rename or delete them. Large files do not resume."
        on={options.directWrites}
        onChange={(directWrites) => set({ directWrites })}
      />
    </div>
  );
}

/** The global transfer settings, and those of each host. */
export function OptionsDialog({ forHost }: { forHost?: string }) {
  const hosts = useHosts((state) => state.hosts);
  const [chosen, choose] = useState(forHost ?? activeHostId());
  const hostId = (hosts.find(({ id }) => id === chosen) ?? hosts[0])?.id;
  const done = (
    <Button type="submit" variant="primary">
      Done
    </Button>
  );
  return (
    <Dialog
      title="Transfer options"
      icon={SlidersHorizontal}
      size="medium"
      actions={done}
      onSubmit={closeDialog}
      onClose={closeDialog}
    >
      <div>
        <TransferSettings />
      </div>
      {hostId !== undefined && (
        <div className={styles.forHost}>
          <HostSelect label="For one host" value={hostId} onChange={choose} />
          <HostOptions key={hostId} hostId={hostId} />
        </div>
      )}
    </Dialog>
  );
}
