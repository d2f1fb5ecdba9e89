/** Uploads and downloads, by the engine that the app uses. */
import type { Connection } from '../core/connections/connection.ts';
import type { FileSystem } from '../core/files/file-system.ts';
import { pathFrom } from '../core/files/glob.ts';
import { abortable, onAbort, throwIfAborted } from '../core/system/async.ts';
import { Deadline } from '../core/system/timer.ts';
import { escapeForDisplay } from '../core/text/escape.ts';
import type { Sides } from '../core/transfer/endpoints.ts';
import { hostEndpoint, journalFolder, localEndpoint } from '../core/transfer/host-endpoints.ts';
import { discardTransfer, type Outcome, Transfer } from '../core/transfer/transfer.ts';
import type { Progress, TransferItem } from '../core/transfer/transfer-types.ts';
import { HawserError } from '../core/wire/errors.ts';
import type * as Api from './api/hawser.ts';
import type { Host } from './destination.ts';
import { makeFolders, matchesOf } from './folders.ts';

const PROGRESS_MS = 100;
/** The same as for `hawser cp`: longer than a server's restart, but short enough for a script to fail promptly. */
const RECONNECT_SECONDS = 60;
/** How long the cleanup after an abort waits for the host. */
const CLEANUP_MS = 5000;

interface CopyRequest extends Host {
  direction: 'upload' | 'download';
  from: string;
  to: string;
}

function counts({ files, bytes, filesDone, bytesDone }: Progress): Api.CopyProgress {
  return { files, bytes, filesDone, bytesDone };
}

async function itemsFor(
  { source, target }: Sides,
  request: CopyRequest,
  cwd: string,
  options: Api.CopyOptions,
): Promise<TransferItem[]> {
  const start = (files: FileSystem, local: boolean) => (local ? cwd : files.home());
  const [here, there] = await Promise.all([
    start(source, request.direction === 'upload'),
    start(target, request.direction === 'download'),
  ]);
  const to = pathFrom(target, there, request.to);
  const into = options.glob || (target.paths.style === 'windows' ? /[/\\]$/ : /\/$/).test(request.to);
  const sources = options.glob
    ? (await matchesOf(source, here, request.from, options.signal)).map(({ path, matched }) => ({
        from: path,
        matched,
        follow: !(matched && options.recursive),
      }))
    : [{ from: pathFrom(source, here, request.from), follow: true }];
  if (sources.length === 0)
    throw new HawserError('not-found', `Nothing matches ${escapeForDisplay(request.from)}. Nothing was copied.`);
  if (into) await makeFolders(target, to);
  return sources.map((item) => ({ ...item, to, into }));
}

/** Aborts `stop` if the connection stays down. Returns an unsubscribe function. */
function watchConnection(connection: Connection, stop: AbortController): () => void {
  const deadline = new Deadline();
  let down = false;
  const look = () => {
    if (down === (connection.state.status !== 'connected')) return;
    down = !down;
    const text = `${connection.config.label} did not come back. The same call resumes the copy.`;
    if (down) deadline.set(RECONNECT_SECONDS, () => stop.abort(new HawserError('connection-lost', text)));
    else deadline.clear();
  };
  look();
  const unsubscribe = connection.onState(look);
  return () => {
    unsubscribe();
    deadline.clear();
  };
}

function resultOf({ progress, notes }: Outcome, named: Set<string>): Api.CopyResult {
  const [failure] = notes.filter(({ kind, path }) => kind === 'failed' || (kind === 'skipped' && named.has(path)));
  if (!failure && progress.failed === 0)
    return { ...counts(progress), notes: notes.map(({ path, message }) => ({ path, message })) };
  const summary = progress.files > 1 ? ` Of ${progress.files} files, ${progress.copied} were copied.` : '';
  throw new HawserError(failure?.code ?? 'file-failure', `${failure?.message ?? 'Some files failed.'}${summary}`);
}

export async function copy(request: CopyRequest, options: Api.CopyOptions): Promise<Api.CopyResult> {
  const { connection, machine, preferences, direction, from, to } = request;
  const { recursive = false, preserve, verify = preferences.verify, signal, onProgress } = options;
  if (!from || !to) throw new HawserError('invalid-input', 'A path may not be empty.');
  throwIfAborted(signal);
  const [local, remote, cwd] = [localEndpoint(machine), hostEndpoint(connection, request), process.cwd()];
  const [source, target] = direction === 'upload' ? [local, remote] : [remote, local];
  const journal = {
    folder: journalFolder(machine),
    job: JSON.stringify(['library', source.id, target.id, from, to, cwd]),
  };
  const named = new Set<string>();
  async function items(sides: Sides) {
    const found = await itemsFor(sides, request, cwd, options);
    for (const item of found) if (!item.matched) named.add(item.from);
    return found;
  }
  const transfer = new Transfer({ source, target, journal, items, options: { recursive, preserve, verify } });
  const stop = new AbortController();
  const report = () => {
    try {
      onProgress?.(counts(transfer.progress));
    } catch (error) {
      stop.abort(HawserError.from(error));
    }
  };
  const ticker = setInterval(report, PROGRESS_MS);
  const stops = [
    watchConnection(connection, stop),
    onAbort(signal, (error) => stop.abort(error)),
    () => clearInterval(ticker),
  ];
  const outcome = await transfer.run(stop.signal);
  for (const release of stops) release();
  if (outcome.stopped && signal?.aborted) {
    // Whatever cannot be cleaned up now stays in the journal, and is handled when the same call is made again.
    const timeout = AbortSignal.timeout(CLEANUP_MS);
    await abortable(discardTransfer(target, journal, timeout), timeout).catch(() => {});
  }
  if (outcome.stopped) throw outcome.stopped;
  report();
  return resultOf(outcome, named);
}
