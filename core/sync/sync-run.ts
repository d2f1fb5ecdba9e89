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

/** What a run needs of its preview. */
export interface Previewed {
  steps: readonly Step[];
  targetMissing: boolean;
  /** What could not be compared. The run reports it too, since it leaves that unsynced. */
  problems?: readonly Note[];
  /** Holds the files that were found alike. */
  state?: SyncState;
}

/** The steps of a preview that the user has confirmed. */
export interface Confirmed {
  confirmations: readonly string[];
  /** Without these, as when a run is taken up again, the folders are compared afresh to find what is left. */
  fresh?: Previewed;
}

/** Runs `work` as a transfer is run: it never rejects, and aborting pauses it. */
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

/** One sync from start to end: of what was confirmed, or without that, of all that differs. */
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
