import { randomBytes, randomUUID } from 'node:crypto';
import { Emitter, throwIfAborted } from '../../system/async.ts';
import type { Machine } from '../../system/machine.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import { JsonStore } from '../json-store.ts';
import type { Protection, SealedSecret, Secret, SecretOwner, VaultData } from './format.ts';
import { deriveKey, deriveNewKey, KEY_BYTES, type Sealer, sealerFor } from './sealing.ts';

/** The system's keychain. It encrypts the vault's key, and never sees the secrets themselves. */
export interface Keychain {
  available(): Promise<boolean>;
  /** `wrap` and `unwrap` fail with `locked`. */
  wrap(text: string): Promise<string>;
  unwrap(wrapped: string): Promise<string>;
}

/** Resolves to undefined if the user declines. */
type AskMasterPassword = (retry: boolean) => Promise<string | undefined>;

const CHECK_LABEL = 'hawser vault';

/** The fields that identify a secret. The vault holds at most one secret for each identity. */
function identityOf(owner: SecretOwner): unknown[] {
  return owner.kind === 'password'
    ? [owner.kind, owner.user, owner.host, owner.port, owner.route]
    : [owner.kind, owner.keyFile];
}

function identityKey(owner: SecretOwner): string {
  return JSON.stringify(identityOf(owner));
}

function associatedDataOf(owner: SecretOwner): string {
  return JSON.stringify([...identityOf(owner), ...(owner.kind === 'password' ? [owner.hostKey ?? ''] : [])]);
}

/**
 * Saved passwords and passphrases. While the vault is locked, their owners can be listed but the secrets cannot be
 * read.
 */
export class Vault {
  /** Emits true when the vault is unlocked, and false when it is locked. */
  readonly changed = new Emitter<boolean>();
  readonly #store: JsonStore<VaultData>;
  readonly #keychain: Keychain | undefined;
  #unlocked: { key: Uint8Array; sealer: Sealer } | undefined;
  #unlocking: Promise<boolean> | undefined;

  constructor(machine: Machine, keychain?: Keychain) {
    const schema = async () => (await import('./format.ts')).vaultFile;
    // Only one backup: older ones would keep deleted secrets, and could be opened with an earlier master password.
    const format = { file: 'vault.json', description: 'saved secrets', version: 1, backups: 1, schema };
    this.#store = new JsonStore<VaultData>({ ...format, empty: () => ({ secrets: [] }) }, machine);
    this.#keychain = keychain;
  }

  read(): Promise<VaultData> {
    return this.#store.read();
  }

  watch(listener: (data: VaultData) => void): () => void {
    return this.#store.watch(listener);
  }

  /** Finds the secret for `owner`, ignoring the host key. */
  async find(owner: SecretOwner): Promise<SealedSecret | undefined> {
    const wanted = identityKey(owner);
    return (await this.read()).secrets.find((secret) => identityKey(secret.owner) === wanted);
  }

  async hasKeychain(): Promise<boolean> {
    return (await this.#keychain?.available()) ?? false;
  }

  /** The key is tried each time, since another process may have changed the master password. */
  isOpen({ protection }: VaultData): boolean {
    return protection !== undefined && this.#unlocked?.sealer.open(protection.check, CHECK_LABEL) === '';
  }

  lock(): void {
    this.#unlocked?.key.fill(0);
    this.#unlocked = undefined;
    this.changed.emit(false);
  }

  /** Fails with `wrong-password`, or with `locked` if the keychain does not give the key. */
  async unlock(password = '', signal?: AbortSignal): Promise<void> {
    const { protection } = await this.read();
    if (!protection) throw new HawserError('not-found', 'There is no vault to unlock.');
    const key =
      protection.kind === 'password'
        ? await deriveKey(password, protection.argon2id)
        : Buffer.from(await this.#requireKeychain().unwrap(protection.wrappedKey), 'base64');
    const sealer = await sealerFor(key);
    throwIfAborted(signal);
    if (sealer.open(protection.check, CHECK_LABEL) === '') return this.#setKey(key, sealer);
    throw protection.kind === 'password'
      ? new HawserError('wrong-password', 'That is not the master password. The vault is as it was.')
      : new HawserError('locked', 'The keychain’s key does not open the vault. The saved secrets are kept.');
  }

  /**
   * Prompts until the vault is unlocked or the user declines, and returns whether it is open. Concurrent callers share
   * one prompt.
   */
  async unlockAsking(ask: AskMasterPassword): Promise<boolean> {
    while (this.#unlocking) {
      // If the other caller's prompt was cancelled, this caller shows its own.
      const opened = await this.#unlocking.catch(() => undefined);
      if (opened !== undefined) return opened;
    }
    this.#unlocking = this.#askUntilOpen(ask).finally(() => {
      this.#unlocking = undefined;
    });
    return this.#unlocking;
  }

  /**
   * Creates the vault, or re-encrypts an unlocked one, under this master password or, without one, under the keychain.
   * The key is always new, so that an old copy of the file reveals nothing about later secrets.
   */
  async protect(password?: string, signal?: AbortSignal): Promise<void> {
    const { key, ...how } = await this.#newKey(password);
    const sealer = await sealerFor(key);
    await this.#store.update((data) => {
      throwIfAborted(signal);
      const secrets = data.protection ? this.#decryptAll(data) : [];
      data.protection = { ...how, check: sealer.seal('', CHECK_LABEL) } as Protection;
      data.secrets = secrets.map(({ text, ...rest }) => ({
        ...rest,
        sealed: sealer.seal(text, associatedDataOf(rest.owner)),
      }));
    });
    this.#setKey(key, sealer);
  }

  /** Decrypts a secret. Returns undefined if the entry was tampered with. */
  async reveal({ owner, sealed }: SealedSecret): Promise<string | undefined> {
    return this.#sealer(await this.read()).open(sealed, associatedDataOf(owner));
  }

  async revealAll(): Promise<Secret[]> {
    return this.#decryptAll(await this.read()).map(({ owner, text }) => ({ owner, text }));
  }

  /** Returns how many were saved. Without `replace`, an existing secret is kept. */
  save(secrets: readonly Secret[], { replace }: { replace: boolean }): Promise<number> {
    return this.#store.update((data) => {
      const sealer = this.#sealer(data);
      const all = new Map(data.secrets.map((secret) => [identityKey(secret.owner), secret]));
      let saved = 0;
      for (const { owner, text } of secrets) {
        if (!replace && all.has(identityKey(owner))) continue;
        const sealed = sealer.seal(text, associatedDataOf(owner));
        all.set(identityKey(owner), { id: randomUUID(), owner, savedAt: Date.now(), sealed });
        saved++;
      }
      data.secrets = [...all.values()];
      return saved;
    });
  }

  forget(id: string): Promise<void> {
    return this.#store.update((data) => {
      data.secrets = data.secrets.filter((secret) => secret.id !== id);
    });
  }

  /** Deletes all secrets. It needs no password, so that a user who has forgotten theirs can start again. */
  async erase(): Promise<void> {
    await this.#store.update((data) => Object.assign(data, { protection: undefined, secrets: [] }));
    this.lock();
  }

  async #askUntilOpen(ask: AskMasterPassword): Promise<boolean> {
    for (let tries = 0; ; tries++) {
      const data = await this.read();
      if (!data.protection || this.isOpen(data)) return this.isOpen(data);
      const password = data.protection.kind === 'password' ? await ask(tries > 0) : '';
      if (password === undefined) return false;
      try {
        await this.unlock(password);
        return true;
      } catch (error) {
        if (!hasCode(error, 'wrong-password')) throw error;
      }
    }
  }

  async #newKey(password: string | undefined) {
    if (password !== undefined) return { kind: 'password' as const, ...(await deriveNewKey(password)) };
    const key = randomBytes(KEY_BYTES);
    return { kind: 'keychain' as const, key, wrappedKey: await this.#requireKeychain().wrap(key.toString('base64')) };
  }

  #requireKeychain(): Keychain {
    if (this.#keychain) return this.#keychain;
    const remedy = 'To use it here, give it a master password in the desktop app’s settings.';
    throw new HawserError('locked', `Only the desktop app can open a vault that the keychain protects. ${remedy}`);
  }

  #setKey(key: Uint8Array, sealer: Sealer): void {
    this.#unlocked?.key.fill(0);
    this.#unlocked = { key, sealer };
    this.changed.emit(true);
  }

  #sealer(data: VaultData): Sealer {
    if (this.#unlocked && this.isOpen(data)) return this.#unlocked.sealer;
    throw new HawserError('locked', 'The vault is locked, and is as it was. Unlock it first.');
  }

  #decryptAll(data: VaultData) {
    const sealer = this.#sealer(data);
    return data.secrets.flatMap(({ sealed, ...rest }) => {
      const text = sealer.open(sealed, associatedDataOf(rest.owner));
      return text === undefined ? [] : [{ ...rest, text }];
    });
  }
}
