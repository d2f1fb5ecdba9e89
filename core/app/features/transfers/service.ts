import type { JobView } from '../../../jobs/queue-types.ts';
import { storeNotices } from '../../../store/json-store.ts';
import { parseSite, parseTarget } from '../../../store/parse-target.ts';
import { isNewInstall, NEW_INSTALL_SETTINGS, settingsStore } from '../../../store/settings.ts';
import type { AppSettings } from '../../../store/settings-format.ts';
import { formatSite, hostOfSite, type Site } from '../../../store/target.ts';
import type { Machine } from '../../../system/machine.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { pathsOn } from '../../../transfer/host-endpoints.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service, type View } from '../../rpc/service.ts';
import { transfersContract, type WatchedJob } from './contract.ts';

export function absolutePath(site: Site, path: string, machine: Machine): string {
  const paths = pathsOn(site, machine);
  const isAbsolute = paths.style === 'windows' ? /^([a-z]:[\\/]|[\\/]{2})/i.test(path) : path.startsWith('/');
  if (!isAbsolute)
    throw new HawserError('invalid-input', `${escapeForDisplay(path)} is not a full path. Nothing was copied.`);
  return paths.resolve(path, path);
}

export function transfersService({
  machine,
  hosts,
  transfers: queue,
  transferOwners: owners,
  emit,
  guardQuit,
}: Context) {
  const settings = settingsStore(machine);
  const initialized =
    isNewInstall(machine) &&
    settings
      .update((stored) => void Object.assign(stored, { ...NEW_INSTALL_SETTINGS, ...stored }))
      .catch((error) => storeNotices.emit(HawserError.from(error).message));
  const apply = ({ preserveAttributes, keepTimes, followLinks, speedLimit, whenFileExists }: AppSettings) => {
    queue.defaults = { preserve: preserveAttributes, keepTimes, followLinks };
    queue.rememberedAnswer = whenFileExists === 'ask' ? undefined : whenFileExists;
    queue.throttle.bytesPerSecond = speedLimit || undefined;
  };
  const stopWatching = settings.watch(apply);
  queue.folderChanged.on((folder) =>
    emit('transfers.folderChanged', { hostId: formatSite(folder), folder: folder.path }),
  );
  guardQuit(() => {
    const count = queue.views().filter(({ status }) => status === 'running' || status === 'waiting').length;
    if (count === 0) return undefined;
    const [subject, pronoun] = count === 1 ? ['A transfer is', 'It'] : [`${count} transfers are`, 'They'];
    return `${subject} under way. ${pronoun} can be resumed when Hawser starts again.`;
  });

  function forView(job: JobView, view: View): WatchedJob {
    if (!job.conflict) return job;
    const hostIds = [job.from, job.to].flatMap(({ hostId }) => (hostId ? hostOfSite(hostId) : []));
    return { ...job, asksHere: owners.asksIn(view, job.id, hostIds) };
  }

  return service(
    transfersContract,
    {
      async start({ from, to, ...how }) {
        const [source, target] = [parseSite(from.hostId), parseSite(to.hostId)];
        const paths = from.paths.map((path) => absolutePath(source, path, machine));
        await initialized;
        // The settings watcher may not yet have reported an option that was changed a moment ago.
        await settings.read().then(apply, () => {});
        return queue.start({
          ...how,
          from: { ...source, paths },
          to: { ...target, path: absolutePath(target, to.folder, machine) },
        });
      },
      watch: (_, caller) =>
        owners.watch(caller, queue.changed, () => queue.views().map((job) => forView(job, caller.view))),
      askHere: ({ id }, { view }) => owners.assign(id, view.windowId),
      pause: ({ id }) => queue.pause(id),
      resume: ({ id }) => queue.resume(id),
      retry: ({ id }) => queue.retry(id),
      retryAsRoot: ({ id }) => queue.retryAsRoot(id),
      retryInPlace: ({ id }) => queue.retryInPlace(id),
      cancel: ({ id }) => queue.cancel(id),
      dismiss: ({ id }) => queue.dismiss(id),
      reorder: ({ id, before }) => queue.reorder(id, before),
      async answer({ id, conflictId, remember, ...reply }) {
        // Saved first, so that the question stays open if the answer cannot be remembered.
        if (remember) apply(await settings.update((stored) => Object.assign(stored, { whenFileExists: reply.answer })));
        queue.answer(id, conflictId, reply);
      },
      history: () => queue.history(),
      clearHistory: () => queue.clearHistory(),
      report: ({ id }) => queue.report(id),
      async hostOptions({ hostId, change }) {
        const { verify, cautious, directWrites } = await (change
          ? hosts.preferences.update(hostId, change)
          : hosts.preferences.get(hostId));
        const config = await hosts.files(parseTarget(hostId)).then(
          (connection) => connection.config,
          () => undefined,
        );
        return { verify, cautious, directWrites, cautiousByConfig: config?.cautious || undefined };
      },
    },
    async () => {
      stopWatching();
      await initialized;
      return queue.close();
    },
  );
}
