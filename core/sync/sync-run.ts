import type { ProgressTracker } from '../transfer/progress-tracker.ts';
import type { Outcome } from '../transfer/transfer.ts';
import type { Note } from '../transfer/transfer-types.ts';
import { HawserError } from '../wire/errors.ts';
import { type ApplyOptions, apply, recover, saveState } from './apply.ts';
import { compare } from './comparison.ts';
import { stillConfirmed } from './confirmations.ts';
import { type SyncSession, type SyncSpec, withSession } from './session.ts';
import type { SyncState } from './state.ts';
import { type Step, stepsOf } from './sync-types.ts';

/** What a run needs from its preview. */
export interface Previewed {
  steps: readonly Step[];
  targetMissing: boolean;
  /** What could not be compared. The run reports these too, since it leaves them unsynced. */
  problems?: readonly Note[];
  /** Records the files that were found to match. */
  state?: SyncState;
}

/** The steps of a preview that the user has confirmed. */
export interface Confirmed {
  confirmations: readonly string[];
  /** Absent when a job is resumed, in which case the folders are compared again to find what is left. */
  fresh?: Previewed;
}

/** Turns the result of `work` into an `Outcome`, as for a transfer. It never rejects. */
export async function outcomeOf(tracker: ProgressTracker, work: Promise<unknown>): Promise<Outcome> {
  const stopped = await work.then(() => undefined, HawserError.from);
  tracker.progress.walking = false;
  return { ...tracker.report(), stopped };
}

function applyPreview(
  session: SyncSession,
  { steps, targetMissing, problems = [], state }: Previewed,
  options: ApplyOptions,
) {
  if (state) session.state.adopt(state);
  for (const problem of problems) if (problem.kind === 'failed') options.tracker.note(problem);
  return apply(session, steps, targetMissing, { ...options, previewed: true });
}

/** Runs one sync: the confirmed steps, or without `confirmed`, every difference. */
export function syncOnce(
  spec: SyncSpec,
  options: ApplyOptions,
  signal?: AbortSignal,
  confirmed?: Confirmed,
): Promise<Outcome> {
  async function work(session: SyncSession) {
    try {
      if (confirmed?.fresh) return await applyPreview(session, confirmed.fresh, options);
      await recover(session, options);
      const plan = await compare(session);
      if (!confirmed) for (const problem of plan.problems) options.tracker.note(problem);
      const steps = confirmed
        ? stillConfirmed(session, plan, confirmed.confirmations, options.tracker)
        : stepsOf(plan.differences);
      return await apply(session, steps, plan.targetMissing, options);
    } finally {
      await saveState(session, options.tracker);
    }
  }
  return outcomeOf(options.tracker, withSession(spec, signal, work));
}
