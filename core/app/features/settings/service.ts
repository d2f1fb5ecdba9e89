import { settingsStore } from '../../../store/settings.ts';
import type { Context } from '../../context.ts';
import { service, untilCancelled } from '../../rpc/service.ts';
import { settingsContract } from './contract.ts';

export function settingsService({ machine }: Context) {
  const store = settingsStore(machine);
  return service(settingsContract, {
    watch: (_, caller) => untilCancelled(caller, store.watch(caller.send)),
    change: (changed) => store.update((settings) => void Object.assign(settings, changed)),
  });
}
