/** Copying into something that the user has named and that is not a file, such as `/dev/null`, `/dev/stdout` or a FIFO. */

import type { Device, FileSystem } from '../../files/file-system.ts';
import { unlessRefused } from '../../files/requests.ts';
import { openDevice, openToModify } from '../../history/gateway.ts';
import type { Endpoints } from '../endpoints.ts';
import { rethrowAsSourceError } from '../item-errors.ts';
import type { Item, TransferRun } from '../transfer-run.ts';
import { openContent } from './source-content.ts';

export async function isDevice(files: FileSystem, { to, existing }: Item): Promise<boolean> {
  if (files.namesDevice?.(to)) return true;
  return (existing?.kind === 'link' ? await unlessRefused(files.stat(to)) : existing)?.kind === 'other';
}

/** Bytes written to a device cannot be undone, so after a lost connection the copy continues where it stopped. */
export async function copyToDevice(
  run: TransferRun,
  endpoints: Endpoints,
  { from, to, source: listed }: Item,
): Promise<void> {
  const { progress } = run.tracker;
  let start = 0;
  let local: Device | undefined;
  const onAcknowledged = (offset: number) => {
    progress.bytesDone += offset - start;
    progress.bytesSent += offset - start;
    start = offset;
  };
  try {
    await endpoints.use(async ({ source, target }) => {
      const content = await openContent(source, from, listed, run).catch(rethrowAsSourceError);
      try {
        // A FIFO's reader would see a close as end of file, so a local device stays open between attempts.
        local ??= await openDevice(target, to, run.signal);
        const device =
          local ?? (await openToModify(target, to, 'overwrite', { expectedSize: content.attributes.size }));
        const sending = content.writeTo(target, device, run, { start, onAcknowledged }).then(({ writing }) => writing);
        await sending.finally(() => (local ? undefined : device.close()));
      } finally {
        void content.close();
      }
    });
  } finally {
    progress.bytesDone -= start;
    await local?.close();
  }
}
