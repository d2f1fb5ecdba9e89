import { findDestination } from '../../../store/find-destination.ts';
import { Emitter } from '../../../system/async.ts';
import type { Machine } from '../../../system/machine.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { FIRST_UNPRIVILEGED_PORT } from '../../../tunnels/ends.ts';
import { listeningPorts } from '../../../tunnels/listening-ports.ts';
import { listenLocal } from '../../../tunnels/local-ends.ts';
import { parseTunnelCommand, sshCommandFor } from '../../../tunnels/ssh-command.ts';
import type { Context } from '../../context.ts';
import { sendLatest } from '../../rpc/latest.ts';
import { service } from '../../rpc/service.ts';
import { tunnelsContract } from './contract.ts';

const SAMPLE_MS = 1000;

/** A privileged port is never used, since the system's own services may need it later. */
async function isFree(port: number, { platform }: Machine): Promise<boolean> {
  if (port < FIRST_UNPRIVILEGED_PORT) return false;
  const trial = await listenLocal({ type: 'tcp', port }, platform, (socket) => socket.destroy()).catch(() => undefined);
  trial?.close();
  return trial !== undefined && trial.warning === undefined;
}

export function tunnelsService(context: Context) {
  const { machine, hosts, tunnels: manager } = context;
  context.guardQuit(() => {
    const inUse = Object.values(manager.traffic()).filter(({ open }) => open > 0).length;
    if (inUse === 0) return undefined;
    return inUse === 1 ? 'A tunnel has open connections.' : `${inUse} tunnels have open connections.`;
  });

  return service(
    tunnelsContract,
    {
      watch: (_, caller) => sendLatest(caller, manager.changed, () => manager.list()),

      traffic(_, caller) {
        manager.listAliases();
        const ticks = new Emitter<void>();
        const timer = setInterval(() => ticks.emit(), SAMPLE_MS);
        return sendLatest(caller, ticks, () => manager.traffic()).finally(() => clearInterval(timer));
      },

      switch: ({ id, on }) => manager.switch(id, on),
      save: ({ tunnel, on }) => manager.save(tunnel, on),
      remove: ({ id }) => manager.remove(id),
      destination: async ({ hostId }) => (await hosts.resolve(hostId)).destination,

      async parse({ text, chosen }) {
        const { destination, forwards } = parseTunnelCommand(text);
        const command = sshCommandFor(destination, []);
        const known = chosen === undefined ? undefined : await hosts.resolve(chosen).catch(() => undefined);
        const same = known && sshCommandFor(known.destination, []) === command;
        const { hostId, label } = same ? known : await findDestination(command, machine);
        return { hostId, label: escapeForDisplay(label), forwards };
      },

      async forwardPort({ hostId, host, port, name }) {
        const listen = { type: 'tcp', port: (await isFree(port, machine)) ? port : 0 } as const;
        const forward = { kind: 'local', listen, target: { type: 'tcp', host, port } } as const;
        await manager.save({ name, hostId, forward, start: 'manual' }, true);
      },

      listeningPorts: async ({ hostId }, { signal }) => listeningPorts(await hosts.connection(hostId), signal),
    },
    () => manager.close(),
  );
}
