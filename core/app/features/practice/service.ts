import { join } from 'node:path';
import type { JobLocation } from '../../../jobs/queue-types.ts';
import { parseLocation } from '../../../store/parse-target.ts';
import { PRACTICE_HOST_ID, THIS_COMPUTER } from '../../../store/target.ts';
import type { Context } from '../../context.ts';
import { sendLatest } from '../../rpc/latest.ts';
import { service } from '../../rpc/service.ts';
import { practiceContract } from './contract.ts';
import { PRACTICE_PAGE } from './practice-id.ts';
import type { PracticeServer } from './practice-server.ts';

export function practiceService({ hosts: { practice }, transfers, tunnels, guardQuit }: Context) {
  let movedIn = false;
  practice.started.on(({ start }) => {
    followTransfers(start);
    const forward = { kind: 'local', listen: { type: 'tcp', port: 0 }, target: PRACTICE_PAGE } as const;
    tunnels.addTemporary({ name: 'Practice page', hostId: PRACTICE_HOST_ID, forward });
  });
  guardQuit(() => (movedIn ? 'Files that you moved to a practice folder will be deleted with it.' : undefined));

  function followTransfers({ local }: PracticeServer['start']): void {
    const since = Date.now();
    const isScratch = ({ hostId, folder }: JobLocation) => {
      const { target, path } = parseLocation(hostId, folder);
      return target.kind === 'local' ? path.startsWith(local) : target.kind === 'practice';
    };
    transfers.changed.on(() => {
      for (const { status, ended = 0, move, from, to } of transfers.views()) {
        if (ended < since) continue;
        movedIn ||= move && isScratch(to) && !isScratch(from);
        if (status === 'done' && [from.hostId, to.hostId].includes(PRACTICE_HOST_ID)) practice.note('transfer');
      }
    });
  }

  return service(
    practiceContract,
    {
      start: async () => void (await practice.start()),
      watch: (_, caller) => sendLatest(caller, practice.changed, () => [...practice.done]),
      async sendSample() {
        const { local, remote } = (await practice.start()).start;
        const to = { target: { kind: 'practice' }, path: remote } as const;
        await transfers.start({ from: { ...THIS_COMPUTER, paths: [join(local, 'sample.bin')] }, to, keepBoth: true });
      },
    },
    () => practice.close(),
  );
}
