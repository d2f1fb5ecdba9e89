import type { Context } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { layoutContract } from './contract.ts';

export function layoutService({ layout }: Pick<Context, 'layout'>) {
  return service(
    layoutContract,
    {
      async read(_, { view: { windowId } }) {
        await layout.loaded;
        return { windowId, ...layout.open(windowId) };
      },
      save: (tabs, { view }) => layout.update(view.windowId, tabs),
    },
    () => layout.flush(),
  );
}
