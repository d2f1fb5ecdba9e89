/** A sync in the app: its preview, and its run as one entry of the queue. */
import type { Machine } from '../../system/machine.ts';
import type { Reach } from '../reach.ts';
import type { Outcome } from '../transfer.ts';
import type { Applying } from './apply.ts';
import { compare } from './comparison.ts';
import { keepUpToDate } from './keep-up.ts';
import { type SyncSpec, withSession } from './session.ts';
import { type Confirmed, syncOnce } from './sync-run.ts';
import type { SyncRequest } from './sync-types.ts';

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
