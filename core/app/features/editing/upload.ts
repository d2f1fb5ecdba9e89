import type { FileSystem } from '../../../files/file-system.ts';
import { formatTarget, type Location } from '../../../store/target.ts';
import type { Sides } from '../../../transfer/endpoints.ts';
import { hostEndpoint, journalFolder, localEndpoint } from '../../../transfer/host-endpoints.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import type { EditView } from './contract.ts';
import { DELETED, readVersion } from './read-text.ts';

export type UploadDependencies = Pick<Context, 'machine' | 'hosts'>;

const OWNER_WRITE = 0o200;

interface EditedFile extends Location {
  /** The id of the edit. */
  id: string;
}

async function resolveEndpoint({ machine, hosts }: UploadDependencies, { id, target, runAs }: EditedFile) {
  const journal = { folder: journalFolder(machine), job: `edit ${id}` };
  if (target.kind === 'local') return { target: localEndpoint(machine), journal };
  const [connection, preferences] = await Promise.all([hosts.files(target, runAs), hosts.preferencesOf(target)]);
  return {
    target: hostEndpoint(connection, { hostId: formatTarget(target), preferences, machine }),
    verify: preferences.verify,
    journal,
  };
}

/**
 * Replaces the file with the local one at `from`, whose version is `version`, provided that it is still one of the
 * versions in `over`. Otherwise resolves to the conflict. Fails unless the file is known to have arrived.
 */
export async function upload(
  deps: UploadDependencies,
  file: EditedFile,
  {
    from,
    version,
    over,
    overReadOnly,
  }: { from: string; version: string; over: (string | undefined)[]; overReadOnly: boolean },
  signal: AbortSignal,
): Promise<EditView['conflict']> {
  const { target, verify, journal } = await resolveEndpoint(deps, file);
  let conflict: EditView['conflict'];
  let conflictWhileSending: EditView['conflict'];
  const conflictWith = (now: string) => (over.includes(now) ? undefined : now === DELETED ? 'deleted' : 'changed');
  // The transfer engine's own last check uses size and time, which miss a change within one second.
  async function isTargetUnchanged(files: FileSystem, path: string) {
    conflictWhileSending = conflictWith((await readVersion(files, path)).version);
    return conflictWhileSending === undefined;
  }
  // The engine calls this only after it has undone what an interrupted save left.
  async function items({ target: files }: Sides) {
    const { version: now, mode = OWNER_WRITE } = await readVersion(files, file.path);
    // An earlier save arrived, but its acknowledgement was lost.
    if (now === version) return [];
    conflict = conflictWith(now) ?? (mode & OWNER_WRITE || overReadOnly ? undefined : 'read-only');
    return conflict ? [] : [{ from, to: file.path }];
  }
  const source = localEndpoint(deps.machine);
  const options = { verify, recursive: false, flush: true, guard: true };
  const { Transfer } = await import('../../../transfer/transfer.ts');
  const { stopped, notes } = await new Transfer({ source, target, items, options, journal, isTargetUnchanged }).run(
    signal,
  );
  // With a conflict nothing was sent, so any warning is about an interrupted save and says where its versions are.
  const problem = notes.find(({ kind }) => (kind === 'warning' ? conflict : kind !== 'renamed'));
  if (stopped) throw stopped;
  if (conflictWhileSending) return conflictWhileSending;
  const offer =
    ' To save it in place, with the old file kept on this computer, turn on cautious mode in Transfer options.';
  const remedy = problem?.mayFitInPlace && !target.local ? offer : '';
  if (problem) throw new HawserError(problem.code ?? 'file-failure', problem.message + remedy);
  return conflict;
}

/** Undoes what an interrupted upload left, if it left anything. */
export async function abandonUpload(deps: UploadDependencies, file: EditedFile, signal: AbortSignal): Promise<void> {
  const { target, journal } = await resolveEndpoint(deps, file);
  const { discardTransfer } = await import('../../../transfer/transfer.ts');
  const failure = (await discardTransfer(target, journal, signal)).find(({ kind }) => kind === 'failed');
  if (failure) throw new HawserError(failure.code ?? 'file-failure', failure.message);
}
