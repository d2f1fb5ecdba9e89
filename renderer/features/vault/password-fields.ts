import { useState } from 'react';
import { MIN_PASSWORD_LENGTH } from '../../../core/app/contract.ts';
import { useNewSecret, useSecret } from '../../platform/ui/forms/secret-fields.tsx';
import { useVault } from './vault.ts';

/** There is a field only if the vault has a master password. */
export function useCurrentPassword(label: string, autoFocus = true) {
  const [needed] = useState(() => useVault.getState().view?.protection === 'password');
  return useSecret(label, { needed, autoFocus });
}

/** A new password for encrypting the vault or an export. */
export function useNewPassword(label: string, autoFocus = false) {
  return useNewSecret(label, { minLength: MIN_PASSWORD_LENGTH, autoFocus });
}
