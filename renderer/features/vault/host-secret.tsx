import { useEffect, useState } from 'react';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import styles from './vault.module.css';
import { forgetSecret, useVault } from './vault.ts';

/** Takes the place of a password field in the host editor, and says whether the vault has a password for the host. */
export function HostSecret({ hostId }: { hostId?: string }) {
  const [id, setId] = useState<string>();
  const secret = useVault(({ view }) => view?.secrets.find((one) => one.id === id));
  const secrets = useVault(({ view }) => view?.secrets);
  useEffect(() => {
    // If the host's settings are invalid there is no password to show. The editor reports the error.
    if (hostId && secrets?.length) core.call('vault.passwordOf', { hostId }).then(setId, () => setId(undefined));
  }, [hostId, secrets]);
  if (!secret) return <p className={styles.hint}>A password is asked for when you connect, and can be saved then.</p>;
  const forget = (
    <Button variant="link" onPress={() => forgetSecret(secret).catch(toastError)}>
      Forget…
    </Button>
  );
  return <Note actions={forget}>The vault has a password for {secret.label}.</Note>;
}
