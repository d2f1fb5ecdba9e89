/** The vault's calls. None of them returns a secret. */
import { z } from 'zod';
import { call, event } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';
import { secret } from '../questions/contract.ts';

/** Its text is escaped for display. */
export interface ListedSecret {
  id: string;
  kind: 'password' | 'passphrase';
  /** The account, or the key file. */
  label: string;
  /** The route and the host key that it is bound to. */
  detail: string;
  savedAt: number;
}

export interface VaultView {
  /** Absent until there is a vault. */
  protection?: 'password' | 'keychain';
  open: boolean;
  secrets: ListedSecret[];
}

export const vaultContract = {
  calls: {
    /** Streams the vault's state now and after each change. */
    watch: call(z.void()).streams<VaultView>(),
    /** Some systems ask the user for permission when this is first called. */
    hasKeychain: call(z.void()).returns<boolean>(),
    unlock: call(z.strictObject({ password: secret.optional() })),
    /** Also forgets unlocked keys, and the passwords kept for reconnecting. */
    lock: call(z.void()),
    /**
     * Sets the master password or, without `password`, switches to the keychain. `current` is the existing password, if
     * any.
     */
    protect: call(z.strictObject({ current: secret.optional(), password: secret.optional() })),
    /** The id of the password that is saved for this host's account and route. */
    passwordOf: call(z.strictObject({ hostId })).returns<string | undefined>(),
    forget: call(z.strictObject({ id: z.string().max(100) })),
    erase: call(z.void()),
    /** Reports user activity, which resets the idle timer. */
    touch: call(z.void()),
  },
  events: { saved: event<string>(), notSaved: event<string>() },
};
