import { Setting } from '../../platform/settings/setting-rows.tsx';
import { Button } from '../../platform/ui/button.tsx';
import { useHosts } from '../hosts/hosts.ts';
import { exportCommand, importCommand } from './import-export.tsx';

export function ImportExportSettings() {
  const hasSaved = useHosts(exportCommand.when);
  return (
    <>
      <Setting title="Import" about="From FileZilla, WinSCP, PuTTY, Tabby, electerm, CSV, Ansible or another Hawser.">
        <Button onPress={importCommand.run}>Import…</Button>
      </Setting>
      <Setting title="Export" about="To Hawser’s own format, ssh_config or an Ansible inventory." keywords="backup">
        <Button isDisabled={!hasSaved} onPress={exportCommand.run}>
          Export…
        </Button>
      </Setting>
    </>
  );
}
