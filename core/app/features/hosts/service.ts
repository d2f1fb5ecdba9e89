import { findDestination } from '../../../store/find-destination.ts';
import {
  hostWithId,
  moveGroup,
  moveHosts,
  type Removal,
  removeEntries,
  restoreEntries,
} from '../../../store/host-edits.ts';
import { isInGroup } from '../../../store/host-names.ts';
import { savedIdOf } from '../../../store/target.ts';
import type { Context } from '../../context.ts';
import { service, untilCancelled } from '../../rpc/service.ts';
import { hostsContract } from './contract.ts';
import { hostEditing } from './editing.ts';

/** The id of any other kind of host is passed through, and fails with `not-found`. */
const idOf = (hostId: string) => savedIdOf(hostId) ?? hostId;

export function hostsService(context: Context) {
  const { saved, preferences, listing, recent } = context.hosts;
  /** A removed host keeps its preferences, so that undoing brings back all of it. */
  const removals: (Removal | undefined)[] = [];
  const keep = (removal?: Removal) => removals.push(removal) - 1;

  async function removeSaved({ hostIds }: { hostIds: string[] }): Promise<number> {
    const ids = new Set(hostIds.map(idOf));
    return keep(await saved.change((lists) => removeEntries(lists, ({ id }) => ids.has(id))));
  }

  return service(
    hostsContract,
    {
      ...hostEditing(context),

      watch(_, caller) {
        const send = () => {
          const list = listing.list();
          if (list) void caller.send(list);
        };
        send();
        return untilCancelled(caller, listing.changed.on(send));
      },

      async find({ text }) {
        const { hostId, scheme, path } = await findDestination(text, context.machine);
        if (savedIdOf(hostId) === undefined) listing.addQuick(hostId);
        const isUrl = /^\w+:\/\//.test(text.trim());
        return { hostId, folder: path, ...(isUrl && { view: scheme === 'ssh' ? 'terminal' : 'files' }) };
      },

      removalEffects: async ({ hostIds }) => (await import('./removal.ts')).removalEffects(context, hostIds),

      setFavourite: ({ hostId, favourite }) =>
        saved.change((lists) => {
          hostWithId(lists, idOf(hostId)).favourite = favourite || undefined;
        }),

      move: ({ hostIds, group, before }) =>
        saved.change((lists) => moveHosts(lists, hostIds.map(idOf), group, before && idOf(before))),

      moveGroup: ({ path, parent, before }) => saved.change((lists) => moveGroup(lists, path, parent, before)),

      async remove({ hostId }) {
        if (savedIdOf(hostId) !== undefined) return removeSaved({ hostIds: [hostId] });
        listing.removeQuick(hostId);
        await recent.replace(hostId);
        return keep();
      },

      removeSaved,

      async removeGroup({ path }) {
        const hostGoes = ({ group }: { group: string[] }) => isInGroup(group, path);
        return keep(
          await saved.change((lists) => removeEntries(lists, hostGoes, (group) => isInGroup(group.path, path))),
        );
      },

      async restore({ removal: place }) {
        const removal = removals[place];
        if (removal) await saved.change((lists) => restoreEntries(lists, removal));
        removals[place] = undefined;
      },

      recover: () => saved.recover(),

      revokeLegacy: async ({ hostId }) => void (await preferences.update(hostId, { allowLegacy: undefined })),
    },
    listing.close,
  );
}
