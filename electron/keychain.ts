import type { SafeStorage } from 'electron';
import type { Keychain } from '../core/store/vault/vault.ts';
import { HawserError } from '../core/wire/errors.ts';

/**
 * Electron 25, which the tests run, has these synchronous calls instead of the asynchronous ones, and no way to ask for
 * its backend.
 */
interface BlockingStorage {
  isEncryptionAvailable(): boolean;
  encryptString(text: string): Buffer;
  decryptString(wrapped: Buffer): string;
}

type Storage = Partial<SafeStorage & BlockingStorage>;

/**
 * On Linux, Chromium gives this prefix to data that it has encrypted with its hard-coded key, which protects nothing.
 */
const BUILT_IN_KEY_MARK = 'v10';

function locked(cause?: unknown): HawserError {
  const text = 'The system’s keychain is locked or refused access. The vault is as it was. Unlock the keychain.';
  return new HawserError('locked', text, { cause });
}

export function createKeychain(storage: Storage, platform: NodeJS.Platform): Keychain {
  async function wrap(text: string): Promise<string> {
    const linux = platform === 'linux';
    if (linux && ['basic_text', 'unknown'].includes(storage.getSelectedStorageBackend?.() ?? '')) throw locked();
    try {
      if (!(await (storage.isAsyncEncryptionAvailable?.() ?? storage.isEncryptionAvailable?.()))) throw locked();
      const wrapped = await (storage.encryptStringAsync?.(text) ?? storage.encryptString?.(text));
      if (!wrapped || (linux && wrapped.toString('latin1').startsWith(BUILT_IN_KEY_MARK))) throw locked();
      return wrapped.toString('base64');
    } catch (error) {
      throw locked(error);
    }
  }
  return {
    wrap,
    available: () => wrap('probe').then(Boolean, () => false),
    async unwrap(text) {
      const wrapped = Buffer.from(text, 'base64');
      try {
        const plain = (await storage.decryptStringAsync?.(wrapped))?.result ?? storage.decryptString?.(wrapped);
        if (plain === undefined) throw locked();
        return plain;
      } catch (error) {
        throw locked(error);
      }
    },
  };
}
