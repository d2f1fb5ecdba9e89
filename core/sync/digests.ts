import { unlessRefused } from '../files/requests.ts';
import { readHash } from '../transfer/write/compare.ts';
import { FlightWindow } from '../transfer/write/flight-window.ts';
import { SMALL_BYTES } from '../transfer/write/source-content.ts';
import type { HawserError } from '../wire/errors.ts';
import type { SyncSession } from './session.ts';
import type { Pair, Side } from './sync-types.ts';

/** This many paths of ordinary length fit on any system's command line. */
const FILES_PER_COMMAND = 200;
/** Downloading this much is quicker than starting a shell. */
const FETCHED_BYTES = 8 * SMALL_BYTES;

/** The SHA-256 of each pair's file on one side, or why it could not be read. */
export async function digestsOf(session: SyncSession, side: Side, pairs: readonly Pair[]) {
  const { signal } = session;
  const flow = { window: new FlightWindow(), signal };
  const { local } = session.spec[side].endpoint;
  const all = pairs.map((pair) => ({ ...pair[side], path: session.pathOn(side, pair.paths[side]) }));
  const bytes = all.reduce((sum, { size = SMALL_BYTES }) => sum + size, 0);
  const inBulk = !local && (bytes > FETCHED_BYTES || all.length > FILES_PER_COMMAND);

  function singly({ path, size = Number.POSITIVE_INFINITY }: (typeof all)[number]): Promise<string | HawserError> {
    return session
      .use(side, async (files) => {
        const asked = local || size > SMALL_BYTES ? await unlessRefused(files.checksum(path, signal)) : undefined;
        return asked ?? readHash({ files, path }, size, flow);
      })
      .catch((thrown) => session.failureOf(thrown));
  }

  async function together(batch: typeof all) {
    const reported =
      inBulk &&
      (await session.use(side, async (files) => files.checksums && unlessRefused(files.checksums(batch, signal))));
    return reported || Promise.all(batch.map(singly));
  }

  const batches = [];
  for (let start = 0; start < all.length; start += FILES_PER_COMMAND) {
    batches.push(together(all.slice(start, start + FILES_PER_COMMAND)));
  }
  return (await Promise.all(batches)).flat();
}
