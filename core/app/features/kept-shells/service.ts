import { abortable } from '../../../system/async.ts';
import { endKeptShell, listKeptShells } from '../../../terminal/backends/tmux/kept-shell-list.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { keptShellsContract } from './contract.ts';

/** A stalled connection must not keep a pane from closing. */
const INSPECT_TIMEOUT_MS = 3000;

export function keptShellsService({ hosts }: Context) {
  /** Shells that are being ended, which quitting waits for. */
  const ending = new Set<Promise<unknown>>();

  async function connect(hostId: string, signal?: AbortSignal) {
    const connection = await hosts.track(hostId).currentOrOpen();
    await connection.connectOnce(signal);
    return connection;
  }

  return service(
    keptShellsContract,
    {
      list: async ({ hostId }, { signal }) => abortable(listKeptShells(await connect(hostId, signal)), signal),

      async inspect({ hostId, name }) {
        const { connection } = hosts.track(hostId);
        if (connection?.state.status !== 'connected') throw new HawserError('closed', 'The host is not connected.');
        return (await abortable(listKeptShells(connection, name), AbortSignal.timeout(INSPECT_TIMEOUT_MS)))[0];
      },

      async end({ hostId, name }) {
        const work = connect(hostId).then((connection) => endKeptShell(connection, name));
        ending.add(work);
        await work.finally(() => ending.delete(work));
      },

      async isOn({ hostId }) {
        const { keepSessions, requestTty } = (await hosts.track(hostId).currentOrOpen()).config;
        return requestTty !== 'no' && keepSessions;
      },
    },
    async () => void (await Promise.allSettled(ending)),
  );
}
