/** Error messages for failed file operations, worded the same for every file system. */

import { escapeForDisplay } from '../text/escape.ts';
import { formatCount } from '../text/quantities.ts';
import { type ErrorCode, HawserError } from '../wire/errors.ts';
import type { OpenMode, PathSyntax } from './file-system.ts';

/** What was being done, as the verb of a sentence. */
export type Action = 'open' | 'read' | 'list' | 'write to' | 'create' | 'delete' | 'rename' | 'change';

export interface Attempt {
  action: Action;
  path: string;
  /** The new path of a rename. */
  to?: string;
}

export const OPEN_ACTIONS: Record<OpenMode, Action> = {
  read: 'read',
  create: 'create',
  overwrite: 'write to',
  update: 'write to',
};

export interface Actor {
  user: string;
  paths: PathSyntax;
}

function messageFor(code: ErrorCode, attempt: Attempt, { user, paths }: Actor, reason?: string): string {
  const { action } = attempt;
  const path = escapeForDisplay(attempt.path);
  const target = escapeForDisplay(attempt.to ?? attempt.path);
  const folder = escapeForDisplay(paths.parent(attempt.to ?? attempt.path));
  const operation = attempt.to === undefined ? `${action} ${path}` : `${action} ${path} to ${target}`;
  switch (code) {
    case 'permission-denied':
      return `${escapeForDisplay(user)} may not ${action === 'create' ? `write to ${folder}` : operation}.`;
    case 'not-found':
      if (attempt.to !== undefined) return `Could not ${operation}: it or the folder ${folder} does not exist.`;
      return action === 'create' ? `The folder ${folder} does not exist.` : `${path} does not exist.`;
    case 'already-exists':
      return `${target} already exists.`;
    case 'not-a-folder':
      return action === 'list'
        ? `${path} is not a folder.`
        : `Could not ${operation}: part of the path is not a folder.`;
    case 'is-a-folder':
      return `${target} is a folder.`;
    case 'not-empty':
      return `The folder ${target} is not empty.`;
    case 'disk-full':
      return `Could not ${operation}: the disk is full, or the quota is used up.`;
    case 'read-only':
      return `Could not ${operation}: the disk is read-only.`;
    case 'invalid-name':
      return `Could not ${operation}: the name is too long, or not allowed there.`;
    default:
      return `Could not ${operation}: ${escapeForDisplay(reason ?? 'no reason was given')}.`;
  }
}

/** `reason` completes the message for codes that have no wording of their own. */
export function fileError(code: ErrorCode, attempt: Attempt, actor: Actor, reason?: string): HawserError {
  return new HawserError(code, messageFor(code, attempt, actor, reason), { details: { path: attempt.path } });
}

/** A failure to open that may be caused only by the number of other open files, and may not recur with fewer. */
export function outOfHandles(message: string, path?: string): HawserError {
  return new HawserError('file-failure', message, { details: { ...(path && { path }), outOfHandles: true } });
}

export function mayBeOutOfHandles(thrown: unknown): boolean {
  return thrown instanceof HawserError && thrown.details?.outOfHandles === true;
}

/** For a listing that `FileSystem.list` has found to lack subfolders. */
export function omissionText(folder: string, count: number): string {
  return `${escapeForDisplay(folder)} holds ${formatCount(count, 'folder')} that the server did not list, such as a mount that has failed.`;
}

/** Far more than any real folder holds, and few enough to stop a listing that never ends before memory does. */
const MAX_FOLDER_ENTRIES = 1_000_000;
/** The same limit for very long names: over a hundred characters for each of those entries. */
const MAX_FOLDER_CHARACTERS = 128_000_000;

/** Returns a function to call with each batch of one listing. It throws once the listing is too long to be real. */
export function listingLimit(path: string): (batch: readonly { name: string }[]) => void {
  let entries = 0;
  let characters = 0;
  return (batch) => {
    // A batch that held only `.` and `..` counts too, or a server could send those for ever.
    entries += batch.length || 1000;
    for (const { name } of batch) characters += name.length;
    if (entries <= MAX_FOLDER_ENTRIES && characters <= MAX_FOLDER_CHARACTERS) return;
    const limit = `${MAX_FOLDER_ENTRIES.toLocaleString('en')} entries or ${MAX_FOLDER_CHARACTERS / 1e6} MB of names`;
    throw new HawserError(
      'limit',
      `The listing of ${escapeForDisplay(path)} did not end within the limit of ${limit}.`,
      {
        details: { path },
      },
    );
  };
}
