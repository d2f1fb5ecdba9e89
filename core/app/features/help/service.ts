import type { Context } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { helpContract } from './contract.ts';

export function helpService({ log, versions }: Context) {
  return service(helpContract, {
    async about() {
      await log.flush();
      return { versions, log: log.path };
    },
    fault: ({ text }) => log.write('error', `Unexpected error in the window: ${text}`),
  });
}
