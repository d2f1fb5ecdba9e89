import { UserRoundCog } from 'lucide-react';
import { useEffect, useState } from 'react';
import { hostOfSite, USER_NAME, userOfSite } from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';
import { Dialog } from '../../../platform/ui/dialogs/dialog.tsx';
import { Note } from '../../../platform/ui/feedback/states.tsx';
import { toastError } from '../../../platform/ui/feedback/toasts.ts';
import { TextField } from '../../../platform/ui/forms/fields.tsx';
import { siteLabel } from '../../hosts/labels.ts';
import { switchUser } from '../switch-user.ts';
import { useDialogAction } from './dialog-actions.tsx';
import type { DialogProps } from './dialogs.ts';

export function UserDialog({ pane, host }: DialogProps<'user'>) {
  const [typedUser, setUser] = useState(userOfSite(host) ?? 'root');
  const [remembered, setRemembered] = useState<ReadonlyMap<string, string>>();
  const [typedCommand, setCommand] = useState<string>();
  const user = typedUser.trim();
  const command = typedCommand ?? remembered?.get(user) ?? '';
  const valid = USER_NAME.test(user);
  const { dialog, error } = useDialogAction('Switch', () => switchUser(pane, user, typedCommand), valid);

  useEffect(() => {
    core.call('sudo.commands', { hostId: host }).then((all) => setRemembered(new Map(Object.entries(all))), toastError);
  }, [host]);

  const subtitle = `Through sudo, on ${siteLabel(hostOfSite(host))}`;
  return (
    <Dialog title="Switch to another user" subtitle={subtitle} icon={UserRoundCog} size="medium" {...dialog}>
      <TextField
        autoFocus
        label="User"
        value={typedUser}
        onChange={setUser}
        onFocus={({ target }) => target.select()}
        error={user && !valid ? 'A user’s name may hold letters, digits and _ . - @' : undefined}
      />
      <TextField
        mono
        label="Custom command"
        placeholder={`sudo -u ${valid ? user : 'USER'} /path/to/sftp-server`}
        description="Optional. It must start sftp-server as that user, and is remembered for this host and user."
        value={command}
        onChange={setCommand}
      />
      {error && <Note tone="danger">{error}</Note>}
    </Dialog>
  );
}
