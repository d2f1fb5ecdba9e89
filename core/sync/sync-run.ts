import type { Tally } from '../transfer/progress-tracker.ts';
import type { Outcome } from '../transfer/transfer.ts';
import type { Note } from '../transfer/transfer-types.ts';
import { HawserError } from '../wire/errors.ts';
import { type Applying, apply, recover, remember } from './apply.ts';
import { compare } from './comparison.ts';
import { stillConfirmed } from './marks.ts';
import type { SyncMemory } from './memory.ts';
import { type SyncSession, type SyncSpec, withSession } from './session.ts';
import { type Step, stepsOf } from './sync-types.ts';

/** What a run needs of its preview. */
export interface Previewed {
  steps: readonly Step[];
  targetMissing: boolean;
  /** What could not be compared. The run reports it too, since it leaves that unsynced. */
  problems?: readonly Note[];
  /** Holds the files that were found alike. */
  memory?: SyncMemory;
}

/** The steps of a preview that the user has confirmed. */
export interface Confirmed {
  marks: readonly string[];
  /** Without these, as when a run is taken up again, the folders are compared afresh to find what is left. */
  fresh?: Previewed;
}

/** Runs `work` as a transfer is run: it never rejects, and aborting pauses it. */
export async function outcomeOf(tally: Tally, work: Promise<unknown>): Promise<Outcome> {
  const stopped = await work.then(() => undefined, HawserError.from);
  tally.progress.walking = false;
  return { ...tally.report(), stopped };
}

function applyPreview(session: SyncSession, { steps, targetMissing, problems = [], memory }: Previewed, how: Applying) {
  if (memory) session.memory.adopt(memory);
  for (const problem of problems) if (problem.kind === 'failed') how.tally.note(problem);
  return apply(session, steps, targetMissing, { ...how, previewed: true });
}

/** One sync from start to end: of what was confirmed, or without that, of all that differs. */
export function syncOnce(spec: SyncSpec, how: Applying, signal?: AbortSignal, confirmed?: Confirmed): Promise<Outcome> {
  async function work(session: SyncSession) {
    try {
      if (confirmed?.fresh) return await applyPreview(session, confirmed.fresh, how);
      await recover(session, how);
      const plan = await compare(session);
      if (!confirmed) for (const problem of plan.problems) how.tally.note(problem);
      const steps = confirmed ? stillConfirmed(session, plan, confirmed.marks, how.tally) : stepsOf(plan.differences);
      return await apply(session, steps, plan.targetMissing, how);
    } finally {
      await remember(session, how.tally);
    }
  }
  return outcomeOf(how.tally, withSession(spec, signal, work));
}
