import type { Connection } from '../connections/connection.ts';
import type { FileSystem } from '../files/file-system.ts';
import { openToModify } from '../history/gateway.ts';
import type { Signer } from '../keys/private-key.ts';
import type { CommentedKey } from '../keys/public-key-file.ts';
import { formatPublicKey } from '../keys/public-key-file.ts';
import { detectEncoding } from '../system/text-file.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode, ignoring } from '../wire/errors.ts';

/** Room for 10,000 RSA keys. */
const MAX_AUTHORIZED_KEYS_BYTES = 8 * 1024 * 1024;
const READ_BYTES = 32 * 1024;

interface InstallOptions {
  /** Used to test a login with the key. Without it, the key is installed untested. */
  signer: Signer | undefined;
  signal: AbortSignal;
  onStep?(step: 'connecting' | 'adding' | 'proving'): void;
}

/**
 * Logs in as usual, adds the key, then tests a login with only that key. `unproven` says why the test did not succeed.
 */
export async function installKey(
  connection: Connection,
  key: CommentedKey,
  { signer, signal, onStep }: InstallOptions,
) {
  onStep?.('connecting');
  const files = await connection.openFiles({ signal });
  onStep?.('adding');
  const outcome = await authorizeKey(files, key).finally(() => files.close());
  if (!signer)
    return { ...outcome, unproven: 'It could not be tried: no agent holds it, and Hawser cannot sign with it.' };
  onStep?.('proving');
  try {
    await connection.shared.proveKey(signer, signal);
    return { ...outcome, unproven: undefined };
  } catch (error) {
    const advice = hasCode(error, 'login-denied')
      ? ' The server may read keys from another file, or mistrust a home folder that others can write to.'
      : '';
    return { ...outcome, unproven: `A login with it alone failed. ${HawserError.from(error).message}${advice}` };
  }
}

/**
 * Appends a key to authorized_keys, unless it is already listed with any options. The rest of the file is unchanged.
 */
async function authorizeKey(files: FileSystem, key: CommentedKey): Promise<{ added: boolean; file: string }> {
  const folder = files.paths.join(await files.home(), '.ssh');
  const file = files.paths.join(folder, 'authorized_keys');
  if (!(await files.stat(folder).catch(ignoring('not-found')))) await files.makeFolder(folder, 0o700);
  const existing = await readWhole(files, file).catch(ignoring('not-found'));
  if (existing && detectEncoding(existing).charset !== 'utf8') {
    throw new HawserError(
      'file-failure',
      `${escapeForDisplay(file)} is in UTF-16, which sshd cannot read. It is untouched; save it as UTF-8.`,
    );
  }
  const added = !lists(existing?.toString('latin1') ?? '', key);
  if (added) {
    const newline = existing?.length && existing.at(-1) !== 0x0a ? '\n' : '';
    const line = Buffer.from(`${newline}${formatPublicKey(key.publicKey, key.comment)}\n`);
    const handle = await openToModify(files, file, existing ? 'update' : 'create', {
      permissions: 0o600,
      append: true,
    });
    await handle.write(existing?.length ?? 0, [line]).finally(() => handle.close());
    // A server may ignore the request to append, and let another program write over the line.
    if (!lists((await readWhole(files, file)).toString('latin1'), key)) {
      throw new HawserError(
        'file-failure',
        `${escapeForDisplay(file)} was changed meanwhile, and lacks the key. Try again.`,
      );
    }
  }
  await Promise.all([restrictToOwner(files, folder, 0o700), restrictToOwner(files, file, 0o600)]);
  return { added, file };
}

async function readWhole(files: FileSystem, path: string): Promise<Buffer> {
  const handle = await files.open(path, 'read');
  try {
    const chunks: Buffer[] = [];
    for (let position = 0; position < MAX_AUTHORIZED_KEYS_BYTES; position += READ_BYTES) {
      const chunk = Buffer.concat(await handle.read(position, READ_BYTES));
      chunks.push(chunk);
      if (chunk.length < READ_BYTES) return Buffer.concat(chunks);
    }
    throw new HawserError('limit', `${escapeForDisplay(path)} is larger than the limit of 8 MiB. It is untouched.`);
  } finally {
    await handle.close();
  }
}

/** A `cert-authority` line does not count, since it does not let the key itself log in. */
function lists(text: string, { publicKey }: CommentedKey): boolean {
  const encoded = publicKey.blob.toString('base64');
  return text.split('\n').some((line) => {
    const words = line.trim().split(/\s+/);
    return words.includes(encoded) && !/^#|(^|,)cert-authority(,|$)/i.test(words[0] ?? '');
  });
}

/** Some servers have no modes, or refuse to change them. The login that follows shows whether that matters. */
async function restrictToOwner(files: FileSystem, path: string, mode: number): Promise<void> {
  const current = (await files.stat(path)).mode ?? 0;
  if (current & 0o077) await files.setAttributes(path, { mode }).catch(() => {});
}
