import { lstat, mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { generateKey } from '../keys/generate.ts';
import { readKeyFile } from '../keys/key-file.ts';
import { keyFileError } from '../keys/key-text.ts';
import type { PrivateKey } from '../keys/private-key.ts';
import { formatPrivateKey } from '../keys/save-key.ts';
import { writeAtomically } from '../system/atomic-write.ts';
import { withFileLock } from '../system/file-lock.ts';
import type { Machine } from '../system/machine.ts';
import { HawserError } from '../wire/errors.ts';
import { dataFolder } from './data-folder.ts';

const exists = (path: string) => lstat(path).then(Boolean, () => false);

/**
 * The file is written atomically, so readers need no lock. The lock stops a second process from replacing a new key.
 */
async function makeKey(path: string): Promise<void> {
  const text = await formatPrivateKey(await generateKey({ type: 'ed25519' }), { format: 'openssh', passphrase: '' });
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    await withFileLock(path, async (confirm) => {
      if (!(await exists(path))) await writeAtomically(path, text, { beforeReplace: confirm });
    });
  } catch (error) {
    throw error instanceof HawserError ? error : keyFileError(error, path, 'write');
  }
}

/**
 * The host key for shared folders, generated on first use. It is stored so that clients are not warned of a changed
 * key.
 */
export async function serverKey(machine: Machine): Promise<PrivateKey> {
  const path = join(dataFolder(machine), 'server-key');
  if (!(await exists(path))) await makeKey(path);
  return (await readKeyFile(path)).unlock();
}
