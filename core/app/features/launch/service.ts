import { type Caller, service, untilCancelled } from '../../rpc/service.ts';
import type { Windows } from '../windows/windows.ts';
import { appContract, type Launch } from './contract.ts';

export type LaunchQueue = ReturnType<typeof createLaunches>;

/**
 * Gives each launch to the last focused window. It is queued until a view acknowledges it, so that one that arrives
 * before the window has loaded is not lost.
 */
export function createLaunches(windows: Windows) {
  const waiting: Launch[] = [];
  const listeners: Caller<Launch>[] = [];

  async function deliver(launch: Launch): Promise<void> {
    const live = listeners.filter(({ signal }) => !signal.aborted);
    const chosen = windows.choose(
      {},
      live.map(({ view }) => view),
    );
    const listener = live.findLast(({ view }) => view === chosen);
    if (!listener) waiting.push(launch);
    else if (!(await listener.send(launch))) await deliver(launch);
  }

  return {
    launch: (destination: string) => void deliver({ destination }),
    refuse: (refusal: string) => void deliver({ refusal }),
    service: service(appContract, {
      launches(_, caller) {
        listeners.push(caller);
        for (const launch of waiting.splice(0)) void deliver(launch);
        return untilCancelled(caller, () => listeners.splice(listeners.indexOf(caller), 1));
      },
    }),
  };
}
