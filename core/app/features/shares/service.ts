import { Emitter } from '../../../system/async.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { sendLatest } from '../../rpc/latest.ts';
import { service } from '../../rpc/service.ts';
import { sharesContract } from './contract.ts';
import type { RunningShare } from './running-share.ts';
import { networkAddresses, reachabilityWarning } from './share-facts.ts';

/** More than anybody keeps track of; each is a listening port. */
const MAX_SHARES = 16;

export function sharesService({ machine, guardQuit }: Context) {
  const shares = new Set<RunningShare>();
  const changed = new Emitter<void>();
  const views = () => [...shares].map((share) => share.view());
  guardQuit(() =>
    views().some(({ visitors }) => visitors.length > 0) ? 'Someone is connected to a shared folder.' : undefined,
  );

  async function stop(share: RunningShare): Promise<void> {
    shares.delete(share);
    changed.emit();
    await share.close();
  }

  return service(
    sharesContract,
    {
      watch: (_, caller) => sendLatest(caller, changed, views),

      addresses: () =>
        [
          { address: '127.0.0.1', label: 'This computer only (127.0.0.1)' },
          ...networkAddresses().map(({ address, name }) => ({ address, label: `${name} (${address})` })),
          { address: '0.0.0.0', label: 'Every network (0.0.0.0)' },
        ].map((choice) => ({ ...choice, warning: reachabilityWarning(choice.address) })),

      async start(request) {
        if (shares.size >= MAX_SHARES)
          throw new HawserError('limit', `${MAX_SHARES} folders are shared. Stop one first.`);
        const { startShare } = await import('./running-share.ts');
        shares.add(await startShare(request, machine, () => changed.emit()));
        changed.emit();
      },

      async stop({ id }) {
        await Promise.all([...shares].filter((share) => share.id === id).map(stop));
      },
    },
    () => Promise.all([...shares].map(stop)),
  );
}
