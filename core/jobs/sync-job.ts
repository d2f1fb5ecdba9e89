/** A sync in the app: its preview, and its run as one entry of the queue. */

import type { Applying } from '../sync/apply.ts';
import { compare } from '../sync/comparison.ts';
import { keepUpToDate } from '../sync/keep-up.ts';
import { type SyncSpec, withSession } from '../sync/session.ts';
import { type Confirmed, syncOnce } from '../sync/sync-run.ts';
import type { SyncRequest } from '../sync/sync-types.ts';
import type { Machine } from '../system/machine.ts';
import type { Outcome } from '../transfer/transfer.ts';
import type { Reach } from './job-endpoints.ts';

export async function specOf({ source, target, rules }: SyncRequest, reach: Reach, machine: Machine) {
  return {
    source: { endpoint: await reach(source), folder: source.folder },
    target: { endpoint: await reach(target), folder: target.folder },
    rules,
    machine,
  };
}

/** Saves nothing. The `memory` is for a run of this preview to take over. */
export function previewOf(spec: SyncSpec, signal: AbortSignal, onProgress: (entries: number) => void) {
  return withSession(spec, signal, async (session) => {
    const plan = await compare(session, { onProgress });
    return { plan, roots: session.roots, memory: session.memory };
  });
}

export function runSyncJob(
  spec: Awaited<ReturnType<typeof specOf>>,
  how: Applying,
  signal: AbortSignal,
  confirmed: Confirmed,
  watch = false,
): Promise<Outcome> {
  const verify = spec.source.endpoint.verify || spec.target.endpoint.verify;
  return (watch ? keepUpToDate : syncOnce)(spec, { ...how, verify }, signal, confirmed);
}
