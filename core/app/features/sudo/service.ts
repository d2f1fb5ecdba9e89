import { parseTarget } from '../../../store/parse-target.ts';
import { siteAs } from '../../../store/target.ts';
import type { Context } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { sudoContract } from './contract.ts';

export function sudoService({ hosts }: Context) {
  return service(sudoContract, {
    commands: async ({ hostId }) => (await hosts.preferences.get(hostId)).sudoCommands ?? {},
    async become({ hostId, user, command }, { signal }) {
      const id = siteAs(user, hostId);
      const typed = command?.trim();
      (await (await hosts.files(parseTarget(hostId), user, typed)).openFiles({ signal })).close();
      if (typed === undefined) return id;
      await hosts.preferences.update(hostId, ({ sudoCommands = {} }) => {
        const kept = Object.entries({ ...sudoCommands, [user]: typed }).filter(([, line]) => line);
        return { sudoCommands: kept.length > 0 ? Object.fromEntries(kept) : undefined };
      });
      return id;
    },
  });
}
