import { useEffect, useState } from 'react';
import type { UrlHandling } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { runCommand } from '../../platform/commands/commands.ts';
import { Setting } from '../../platform/settings/setting-rows.tsx';
import { Button } from '../../platform/ui/button.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { logCommand } from './help.tsx';

function LinkSetting() {
  const [handling, setHandling] = useState<UrlHandling>();
  const ask = (claim: boolean) => core.call('desktop.urlHandling', { claim }).then(setHandling, toastError);
  useEffect(() => void core.call('desktop.urlHandling', { claim: false }).then(setHandling, toastError), []);
  if (handling === undefined || handling === 'not-installed') return null;
  return (
    <Setting
      title="Links"
      about={`${handling === 'ours' ? 'Hawser opens' : 'Hawser is not the default for'} ssh:// and sftp:// links.`}
      keywords="url protocol handler default"
    >
      {handling !== 'ours' && <Button onPress={() => ask(true)}>Make Hawser the default</Button>}
    </Setting>
  );
}

export function DesktopSettings() {
  return (
    <>
      {hasDesktop && <LinkSetting />}
      <Setting title="Log" about="Connections, transfers and faults, with no secrets." keywords="debug report file">
        <Button onPress={() => runCommand(logCommand)}>{logCommand.title}</Button>
      </Setting>
    </>
  );
}
