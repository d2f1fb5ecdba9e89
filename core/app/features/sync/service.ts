import { isDeepStrictEqual } from 'node:util';
import { withHosts } from '../../../jobs/job-endpoints.ts';
import type { JobLocation, SyncJobRequest } from '../../../jobs/queue-types.ts';
import { parseLocation, parseSite } from '../../../store/parse-target.ts';
import { savedSyncs } from '../../../sync/saved-syncs.ts';
import type { SyncState } from '../../../sync/state.ts';
import type { Previewed } from '../../../sync/sync-run.ts';
import { type Choices, type Difference, SIDES, type SyncRequest, stepsOf } from '../../../sync/sync-types.ts';
import { Mutex } from '../../../system/async.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { type Caller, service, untilCancelled, type View } from '../../rpc/service.ts';
import { nameCodec } from '../files/name-codec.ts';
import { absolutePath } from '../transfers/service.ts';
import { type SyncPreview, syncContract } from './contract.ts';

/** No faster than a person can read the count. */
const PROGRESS_MS = 200;

interface Compared {
  preview: SyncPreview;
  state: SyncState;
}

/** A view's latest comparison, which starts one job at most. */
type Comparison = { id: number; request: SyncRequest } & (
  | ({ status: 'ready' } & Compared)
  | { status: 'started'; watch: boolean; job: Promise<string> }
);

const outOfDate = () => new HawserError('not-found', 'This preview is out of date. Compare again.');

function parseRequest(
  { source, target, rules }: SyncRequest,
  folders = { source: source.folder, target: target.folder },
): SyncJobRequest {
  return {
    source: parseLocation(source.hostId, folders.source),
    target: parseLocation(target.hostId, folders.target),
    rules,
  };
}

function previewed({ preview, state }: Compared, choices?: Choices): Previewed {
  const { differences, targetMissing, problems } = preview;
  return { steps: stepsOf(differences, choices), targetMissing, problems, state };
}

export function syncService({ machine, hosts, transfers: queue }: Context) {
  const saved = savedSyncs(machine);
  const comparisons = new WeakMap<View, Comparison>();
  const watchStarts = new Mutex();
  let compared = 0;

  function checked<Request extends SyncRequest>(request: Request): Request {
    for (const side of SIDES)
      request[side].folder = absolutePath(parseSite(request[side].hostId), request[side].folder, machine);
    return request;
  }

  async function labelsOf(request: SyncJobRequest, differences: readonly Difference[]) {
    const labels: SyncPreview['labels'] = {};
    for (const side of SIDES) {
      const names = await nameCodec((await hosts.preferencesOf(request[side].target)).charset);
      differences.forEach(({ paths }, index) => {
        const label = names.decode(paths[side]);
        if (label !== paths[side]) labels[index] = label;
      });
    }
    return labels;
  }

  async function look(request: SyncJobRequest, { signal, send }: Caller<number>): Promise<Compared> {
    let lastSent = Date.now();
    function onProgress(entries: number) {
      if (Date.now() - lastSent < PROGRESS_MS) return;
      lastSent = Date.now();
      void send(entries);
    }
    const { previewOf, specOf } = await import('../../../jobs/sync-job.ts');
    const { plan, roots, state } = await withHosts({ hosts, machine }, signal, async (resolveEndpoint) =>
      previewOf(await specOf(request, resolveEndpoint, machine), signal, onProgress),
    );
    const labels = await labelsOf(request, plan.differences);
    return { preview: { ...plan, id: ++compared, roots, unrecorded: state.unsaved, labels }, state };
  }

  /** A repeated call gets the job that the first one started. */
  function startOnce(view: View, comparison: Comparison, watch: boolean, start: (ready: Compared) => Promise<string>) {
    if (comparison.status === 'started') {
      if (comparison.watch === watch) return comparison.job;
      throw new HawserError('invalid-input', 'This sync has already been started. Follow it in Transfers.');
    }
    const { id, request } = comparison;
    const started = { id, request, status: 'started', watch, job: start(comparison) } as const;
    comparisons.set(view, started);
    started.job.catch(() => comparisons.get(view) === started && comparisons.set(view, comparison));
    return started.job;
  }

  async function startWatch(request: SyncRequest, ready: Compared): Promise<string> {
    const isAt = (place: JobLocation, wanted: JobLocation) =>
      place.hostId === wanted.hostId && place.folder === wanted.folder;
    // Two watches of the same folders would each mistake the other's copies for changes, and the old rules would still
    // apply.
    const duplicates = queue
      .views()
      .filter(({ sync, from, to }) => sync?.watch && isAt(from, request.source) && isAt(to, request.target));
    for (const { id } of duplicates) await queue.cancel(id);
    return queue.startSync(parseRequest(request), previewed(ready), true);
  }

  return service(syncContract, {
    async compare(request, caller) {
      const { preview, state } = await look(parseRequest(checked(request)), caller);
      if (!caller.signal.aborted)
        comparisons.set(caller.view, { id: preview.id, request, status: 'ready', preview, state });
      return preview;
    },
    run({ id, choices }, { view }) {
      const comparison = comparisons.get(view);
      if (comparison?.id !== id) throw outOfDate();
      return startOnce(view, comparison, false, (ready) => {
        const { differences, roots } = ready.preview;
        if (choices.length !== differences.length) throw outOfDate();
        // Use the resolved folders, since a link to either may be changed before the job starts.
        const request = parseRequest(comparison.request, roots);
        const sides = choices.map((side) => side ?? undefined);
        return queue.startSync(request, previewed(ready, sides));
      });
    },
    keepUp(request, { view }) {
      const comparison = comparisons.get(view);
      if (!comparison || !isDeepStrictEqual(comparison.request, checked(request))) throw outOfDate();
      return startOnce(view, comparison, true, (ready) => watchStarts.runExclusive(() => startWatch(request, ready)));
    },
    saved: (_, caller) =>
      untilCancelled(
        caller,
        saved.watch(({ syncs }) => void caller.send(syncs)),
      ),
    save: (sync) =>
      saved.update(({ syncs }) => {
        const index = syncs.findIndex(({ name }) => name === sync.name);
        syncs[index < 0 ? syncs.length : index] = checked(sync);
      }),
    forget: ({ name }) =>
      saved.update((data) => {
        data.syncs = data.syncs.filter((sync) => sync.name !== name);
      }),
  });
}
