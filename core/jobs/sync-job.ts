/** A sync in the app: its preview, and its run as one entry of the queue. */

import type { ApplyOptions } from '../sync/apply.ts';
import { compare } from '../sync/comparison.ts';
import { type SyncSpec, withSession } from '../sync/session.ts';
import { type Confirmed, syncOnce } from '../sync/sync-run.ts';
import { watchAndSync } from '../sync/watch.ts';
import type { Machine } from '../system/machine.ts';
import type { Outcome } from '../transfer/transfer.ts';
import type { EndpointResolver } from './job-endpoints.ts';
import type { SyncJobRequest } from './queue-types.ts';

export async function specOf(
  { source, target, rules }: SyncJobRequest,
  resolveEndpoint: EndpointResolver,
  machine: Machine,
) {
  return {
    source: { endpoint: await resolveEndpoint(source), folder: source.path },
    target: { endpoint: await resolveEndpoint(target), folder: target.path },
    rules,
    machine,
  };
}

/** Saves nothing. A run of this preview adopts the returned `state`. */
export function previewOf(spec: SyncSpec, signal: AbortSignal, onProgress: (entries: number) => void) {
  return withSession(spec, signal, async (session) => {
    const plan = await compare(session, { onProgress });
    return { plan, roots: session.roots, state: session.state };
  });
}

export function runSyncJob(
  spec: Awaited<ReturnType<typeof specOf>>,
  how: ApplyOptions,
  signal: AbortSignal,
  confirmed: Confirmed,
  watch = false,
): Promise<Outcome> {
  const verify = spec.source.endpoint.verify || spec.target.endpoint.verify;
  return (watch ? watchAndSync : syncOnce)(spec, { ...how, verify }, signal, confirmed);
}
