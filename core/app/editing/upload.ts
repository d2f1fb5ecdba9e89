import type { Sides } from '../../transfer/endpoints.ts';
import { hostEndpoint, journalFolder, localEndpoint } from '../../transfer/host-endpoints.ts';
import { HawserError } from '../../wire/errors.ts';
import type { Context } from '../context.ts';
import { DELETED, lookAt } from './read-text.ts';

export type Surroundings = Pick<Context, 'machine' | 'hosts'>;

interface Place {
  /** The edit's. */
  id: string;
  host?: string;
  path: string;
}

async function reach({ machine, hosts }: Surroundings, { id, host }: Place) {
  const journal = { folder: journalFolder(machine), job: `edit ${id}` };
  if (host === undefined) return { target: localEndpoint(machine), journal };
  const [link, { cautious, verify }] = await Promise.all([hosts.files(host), hosts.preferences.get(host)]);
  return { target: hostEndpoint(link, cautious), verify, journal };
}

/**
 * Replaces the file with the local one at `from`, whose version is `version`, if it is still one of the versions
 * `over`. Resolves to what was found in their place otherwise, and fails unless the file is known to have arrived.
 */
export async function upload(
  around: Surroundings,
  place: Place,
  { from, version, over }: { from: string; version: string; over: (string | undefined)[] },
  signal: AbortSignal,
): Promise<'changed' | 'deleted' | undefined> {
  const { target, verify, journal } = await reach(around, place);
  let conflict: 'changed' | 'deleted' | undefined;
  // The engine asks only after it has undone what an interrupted save left.
  async function items({ target: files }: Sides) {
    const now = (await lookAt(files, place.path)).version;
    // An earlier save arrived, though word of it did not.
    if (now === version) return [];
    if (over.includes(now)) return [{ from, to: place.path }];
    conflict = now === DELETED ? 'deleted' : 'changed';
    return [];
  }
  const source = localEndpoint(around.machine);
  const options = { verify, recursive: false, flush: true, guard: true };
  const { Transfer } = await import('../../transfer/transfer.ts');
  const { stopped, notes } = await new Transfer({ source, target, items, options, journal }).run(signal);
  // With a conflict nothing was sent, so a warning is about an interrupted save, and says where its versions are.
  const trouble = notes.find(({ kind }) => (kind === 'warning' ? conflict : kind !== 'renamed'));
  if (stopped) throw stopped;
  if (trouble) throw new HawserError(trouble.code ?? 'file-failure', trouble.message);
  return conflict;
}

/** Undoes what an interrupted upload left, if it left anything. */
export async function abandonUpload(around: Surroundings, place: Place, signal: AbortSignal): Promise<void> {
  const { target, journal } = await reach(around, place);
  const { discardTransfer } = await import('../../transfer/transfer.ts');
  const failure = (await discardTransfer(target, journal, signal)).find(({ kind }) => kind === 'failed');
  if (failure) throw new HawserError(failure.code ?? 'file-failure', failure.message);
}
