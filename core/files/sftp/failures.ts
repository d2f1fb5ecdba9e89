/**
 * SFTP version 3 has few error codes, and most causes arrive as a bare "Failure". A few more requests find the real
 * cause.
 */
import type { SftpClient } from '../../sftp/client.ts';
import { Lstat, Stat, Status, StatVolume, VOLUME_READ_ONLY } from '../../sftp/messages.ts';
import { SftpStatusError, unlessRefused } from '../../sftp/status-error.ts';
import { type ErrorCode, HawserError } from '../../wire/errors.ts';
import { type Attempt, fileError, outOfHandles } from '../file-errors.ts';
import type { Attributes } from '../file-system.ts';
import { posixPaths } from '../path-syntax.ts';
import { fromSftp } from './attributes.ts';

/** With less than this free, a disk counts as full, since file systems reserve some space and refuse before zero. */
const NEARLY_NO_BYTES = 1024 * 1024;
const LONGEST_NAME_BYTES = 255;

export interface SftpAttempt extends Attempt {
  /** What the request needs to find at its path, or at the new path of a rename. */
  needs?: 'nothing' | 'file' | 'folder' | 'empty-folder';
  /** It opens a handle while others are open. A server that has none left answers with a bare "Failure". */
  othersOpen?: boolean;
}

async function attributesIfAny(client: SftpClient, path: string, request = Lstat) {
  const answer = await unlessRefused(client.request(request, { path }));
  return answer && fromSftp(answer.attributes);
}

async function hasEntries(client: SftpClient, path: string): Promise<boolean> {
  let replies = 0;
  for await (const names of client.list(path)) {
    if (names.some(({ name }) => name !== '.' && name !== '..')) return true;
    // `.` and `..` may each have come in a reply of their own.
    if (++replies > 2) break;
  }
  return false;
}

async function findPathProblem(
  client: SftpClient,
  { path, to, action, needs }: SftpAttempt,
): Promise<ErrorCode | undefined> {
  const followsLinks = needs !== 'nothing' && action !== 'delete' && action !== 'rename';
  const found: Attributes | undefined = await attributesIfAny(client, to ?? path, followsLinks ? Stat : Lstat);
  if (found && needs === 'nothing') return 'already-exists';
  if (!found?.kind) return undefined;
  if (needs === 'file') return found.kind === 'folder' ? 'is-a-folder' : undefined;
  if (found.kind !== 'folder') return 'not-a-folder';
  return needs === 'empty-folder' && (await unlessRefused(hasEntries(client, path))) ? 'not-empty' : undefined;
}

async function findDiskProblem(client: SftpClient, { path, to, action }: Attempt): Promise<ErrorCode | undefined> {
  if (action === 'open' || action === 'read' || action === 'list') return undefined;
  const volumeOf = (file: string) => unlessRefused(client.request(StatVolume, { path: posixPaths.parent(file) }));
  const [volume, target] = await Promise.all([volumeOf(path), to === undefined ? undefined : volumeOf(to)]);
  if (!volume) return undefined;
  if (target && target.volumeId !== volume.volumeId) return 'unsupported';
  if (volume.flags & VOLUME_READ_ONLY) return 'read-only';
  const noBytes = volume.blocks > 0 && volume.availableBlocks * volume.fragmentSize < NEARLY_NO_BYTES;
  const noInodes = volume.inodes > 0 && volume.availableInodes === 0;
  return action !== 'delete' && (noBytes || noInodes) ? 'disk-full' : undefined;
}

/** Turns a refusal into an error that names the user, the path and the cause. Anything else passes through. */
export async function explain(client: SftpClient, user: string, thrown: unknown, attempt: SftpAttempt) {
  if (!(thrown instanceof SftpStatusError)) return HawserError.from(thrown);
  const error = (code: ErrorCode, reason?: string) => {
    const { message, details } = fileError(code, attempt, { user, paths: posixPaths }, reason);
    const { sameForMissing } = thrown;
    return new HawserError(code, message, {
      details: { ...details, ...(sameForMissing !== undefined && { sameForMissing }) },
    });
  };
  const bare = thrown.code === 'file-failure';
  // Servers also answer "no such file" when a folder is really a file, and "permission denied" for all sorts of causes.
  const misleading =
    thrown.code === 'not-found' ? attempt.needs?.endsWith('folder') : thrown.code === 'permission-denied';
  const pathProblem = attempt.needs && (bare || misleading) ? await findPathProblem(client, attempt) : undefined;
  if (pathProblem) return error(pathProblem);
  if (!bare) return error(thrown.code, `the server does not support that (${thrown.reason})`);
  const name = posixPaths.name(attempt.to ?? attempt.path);
  if (Buffer.byteLength(name) > LONGEST_NAME_BYTES) return error('invalid-name');
  const diskProblem = await findDiskProblem(client, attempt);
  if (diskProblem) return error(diskProblem, 'they are on different disks');
  const quota = attempt.action === 'write to' && thrown.status === Status.failure;
  const reason = `the server answered "${thrown.reason}"${quota ? ', as it does when a quota is used up' : ''}`;
  const failure = error('file-failure', reason);
  if (quota) return new HawserError(failure.code, failure.message, { details: { ...failure.details, quota } });
  return attempt.othersOpen ? outOfHandles(failure.message, attempt.path) : failure;
}
