import { type HostView, hostViewsFile } from '../../../store/host-views-format.ts';
import { JsonStore } from '../../../store/json-store.ts';
import { viewKeyOf } from '../../../store/target.ts';
import { Mutex } from '../../../system/async.ts';
import type { Context } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { hostViewsContract } from './contract.ts';

/** Beyond this, the hosts that were used longest ago are forgotten. */
const MAX_HOSTS = 500;

export function hostViewsService({ machine, emit }: Pick<Context, 'machine' | 'emit'>) {
  const format = { file: 'host-views.json', description: 'folders and views of hosts', version: 1, backups: 1 };
  const store = new JsonStore<{ hosts: Record<string, HostView> }>(
    { ...format, schema: async () => hostViewsFile, empty: () => ({ hosts: {} }) },
    machine,
  );
  const mutex = new Mutex();

  return service(
    hostViewsContract,
    {
      read: () => mutex.runExclusive(async () => (await store.read()).hosts),
      update({ host, change }) {
        const key = viewKeyOf(host);
        emit('hostViews.changed', { key, change });
        return mutex.runExclusive(() =>
          store.update((data) => {
            const { [key]: before, ...others } = data.hosts;
            const all = Object.entries({ ...others, [key]: { ...before, ...change } });
            data.hosts = Object.fromEntries(all.slice(-MAX_HOSTS));
          }),
        );
      },
    },
    () => mutex.runExclusive(async () => {}),
  );
}
