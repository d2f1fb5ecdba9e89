import { readLimited } from '../system/read-limited.ts';
import { systemReason } from '../system/system-reason.ts';
import { decodeText } from '../system/text-file.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, systemCode } from '../wire/errors.ts';

/** OpenSSH's limit. The largest real key takes 13 KB. */
const MAX_KEY_FILE_BYTES = 1024 * 1024;

/** Converts a failure to read or write a key file into a `HawserError`. */
export function keyFileError(cause: unknown, path: string, verb: 'read' | 'write'): HawserError {
  const code = systemCode(cause);
  if (!code) return HawserError.from(cause);
  const name = escapeForDisplay(path);
  switch (code) {
    case 'ENOENT':
    case 'ENOTDIR':
      return new HawserError('not-found', `${verb === 'read' ? name : `The folder of ${name}`} does not exist.`, {
        cause,
      });
    case 'EACCES':
    case 'EPERM':
    case 'EROFS':
      return new HawserError('permission-denied', `You may not ${verb} ${name}.`, { cause });
    case 'EISDIR':
      return new HawserError('is-a-folder', `${name} is a folder.`, { cause });
    case 'EEXIST':
      return new HawserError('already-exists', `${name} exists, and is untouched. Choose another name.`, { cause });
    default:
      return new HawserError('file-failure', `Could not ${verb} ${name}: ${systemReason(cause)} (${code}).`, { cause });
  }
}

export async function readKeyText(path: string): Promise<string> {
  try {
    return decodeText(await readLimited(path, MAX_KEY_FILE_BYTES));
  } catch (error) {
    throw keyFileError(error, path, 'read');
  }
}
