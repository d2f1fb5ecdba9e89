import { trashAll } from '../../../history/gateway.ts';
import type { HostPreferences } from '../../../store/formats.ts';
import { parseSite, parseTarget } from '../../../store/parse-target.ts';
import { settingsStore } from '../../../store/settings.ts';
import { formatTarget, type HostTarget, hostOfSite, type Target, userOfSite } from '../../../store/target.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service, untilCancelled } from '../../rpc/service.ts';
import type { SitePreferences } from './contract.ts';
import { filesContract } from './contract.ts';
import { createEntry, renameEntry } from './create-and-rename.ts';
import { complete, locate, resolveTyped } from './folders.ts';
import { sendListing } from './listing.ts';
import { nameCodec } from './name-codec.ts';
import { changeAccess } from './permissions.ts';
import { preview } from './preview.ts';
import { search } from './search.ts';
import { type OpenSite, Sites } from './sites.ts';
import { measure, removeAll } from './trees.ts';

export function filesService(context: Context) {
  const sites = new Sites(context);
  const preferences = filePreferences(context);

  function use<Result>(
    host: string | undefined,
    signal: AbortSignal,
    work: (site: OpenSite) => Result | Promise<Result>,
  ) {
    return sites.use(parseSite(host), signal, work);
  }

  /** Runs `work` and then notifies the panes, even after a failure, since part of the work may have been done. */
  function changing<Result>(
    host: string | undefined,
    trees: string[],
    signal: AbortSignal,
    work: (site: OpenSite) => Promise<Result>,
  ) {
    return use(host, signal, (site) => {
      const folders = [...new Set(trees.map((path) => site.files.paths.parent(path)))];
      return work(site).finally(() => context.emit('files.changed', { host, folders, trees }));
    });
  }

  return service(filesContract, {
    hold({ host }, caller) {
      const tracked = context.hosts.track(hostOfSite(host));
      let connected = tracked.view.state.status === 'connected';
      const stopListening = tracked.stateChanged.on(() => {
        const was = connected;
        connected = tracked.view.state.status === 'connected';
        if (connected && !was) caller.send('connected');
      });
      const lease = sites.acquire(parseTarget(host), userOfSite(host));
      return untilCancelled(caller, () => {
        stopListening();
        lease.release();
      });
    },

    list: (request, { send, signal }) =>
      use(request.host, signal, async (site) => {
        const located = await locate(site, request);
        send(located);
        await sendListing(site, located.folder.path, (entries) => send({ entries }), signal);
      }),

    findFolder: ({ host, typed }, { signal }) =>
      use(host, signal, async (site) => {
        const path = resolveTyped(site, site.home, typed);
        if ((await site.files.stat(path)).kind !== 'file') return path;
        throw new HawserError('not-a-folder', `${escapeForDisplay(site.names.decode(path))} is not a folder.`);
      }),

    complete: ({ host, path, typed }, { signal }) =>
      use(host, signal, (site) => complete(site, path ?? site.home, typed, signal)),
    space: ({ host, path }, { signal }) => use(host, signal, ({ files }) => files.space(path)),
    kind: ({ host, path }, { signal }) => use(host, signal, async ({ files }) => (await files.stat(path)).kind),
    texts: ({ host, paths }, { signal }) => use(host, signal, ({ names }) => paths.map(names.decode)),
    measure: ({ host, path }, caller) => use(host, caller.signal, ({ files }) => measure(files, path, caller)),
    search: (query, caller) => use(query.host, caller.signal, (site) => search(site, query, caller)),
    preview: ({ host, path, charset }, { signal }) => use(host, signal, (site) => preview(site, path, charset)),

    async create({ host, ...entry }, { signal }) {
      const path = await use(host, signal, (site) => createEntry(site, entry));
      context.emit('files.changed', { host, folders: [entry.folder], trees: [path] });
      return path;
    },
    rename: ({ host, path, typed, replace }, { signal }) =>
      changing(host, [path], signal, async (site) => {
        const to = await renameEntry(site, path, typed, replace);
        context.moved.emit({ target: parseTarget(host), from: path, to });
        return to;
      }),
    remove: ({ host, paths }, caller) =>
      changing(host, paths, caller.signal, ({ files }) => removeAll(files, paths, caller)),
    trash: ({ paths }, { signal }) => changing(undefined, paths, signal, () => trashAll(paths, context, signal)),
    changeAccess: ({ host, paths, change }, caller) =>
      changing(host, paths, caller.signal, ({ files }) => changeAccess(files, paths, change, caller)),

    preferences: ({ host }) => preferences.read(parseTarget(host)),
    setFavourite: ({ host, path, favourite }) => preferences.setFavourite(parseTarget(host), path, favourite),
    async setCharset({ host, charset }) {
      await preferences.setCharset(parseTarget(host), charset);
      context.emit('files.changed', { host, folders: [], trees: ['/'] });
    },
  });
}

/** Browsing preferences. A host's are stored with its other preferences, and this computer's in the settings. */
function filePreferences({ machine, hosts }: Pick<Context, 'machine' | 'hosts'>) {
  const settings = settingsStore(machine);

  return {
    async read(target: Target): Promise<SitePreferences> {
      const stored: HostPreferences = await (target.kind !== 'local' ? hosts.preferencesOf(target) : settings.read());
      const names = await nameCodec(stored.charset);
      const favourites = (stored.favouriteFolders ?? []).map((path) => ({ path, text: names.decode(path) }));
      return { charset: stored.charset, favourites };
    },

    async setFavourite(target: Target, path: string, favourite: boolean): Promise<void> {
      const changed = ({ favouriteFolders = [] }: Pick<HostPreferences, 'favouriteFolders'>) => ({
        favouriteFolders: [...favouriteFolders.filter((other) => other !== path), ...(favourite ? [path] : [])],
      });
      await (target.kind !== 'local'
        ? hosts.preferences.update(formatTarget(target), changed)
        : settings.update((now) => Object.assign(now, changed(now))));
    },

    async setCharset(target: HostTarget, charset: string | undefined): Promise<void> {
      // Throws if the charset is unknown.
      await nameCodec(charset);
      await hosts.preferences.update(formatTarget(target), { charset });
    },
  };
}
