/**
 * What the user confirmed in a preview, as digests that the queue can store and a later comparison can be checked
 * against.
 */

import { digest } from '../system/process-owner.ts';
import { escapeForDisplay } from '../text/escape.ts';
import type { ProgressTracker } from '../transfer/progress-tracker.ts';
import { mayHideEdit } from './decisions.ts';
import type { SyncSession } from './session.ts';
import { type SyncState, stampOf } from './state.ts';
import { actionOf, type Difference, type Plan, SIDES, type Side, type Step, stepsOf } from './sync-types.ts';

const DIGEST_LENGTH = 12;
const pathDigest = ({ paths, after }: Difference) => digest(`${after !== undefined} ${paths.source}`, DIGEST_LENGTH);

/** A digest of what the user agreed to: this action, on this exact version of the file. */
export function confirmationOf(difference: Difference, side: Side): string {
  const lost = difference[side];
  return (
    pathDigest(difference) + digest(`${side} ${actionOf(difference, side)} ${lost && stampOf(lost)}`, DIGEST_LENGTH)
  );
}

export function stillConfirmed(
  session: SyncSession,
  plan: Plan,
  confirmations: readonly string[],
  tracker: ProgressTracker,
): Step[] {
  const confirmed = new Set(confirmations);
  const places = new Set(confirmations.map((mark) => mark.slice(0, DIGEST_LENGTH)));
  // A confirmed step may be hidden in a folder that can no longer be read.
  for (const problem of plan.problems) if (problem.kind === 'failed') tracker.note(problem);
  const choices = plan.differences.map((difference) => {
    const side = SIDES.find((one) => confirmed.has(confirmationOf(difference, one)));
    if (side || !places.has(pathDigest(difference))) return side;
    const path = session.pathOn('source', difference.paths.source);
    const message = `${escapeForDisplay(difference.paths.source)} has changed since the preview, and was left alone. Compare again.`;
    return void tracker.note({ kind: 'failed', path, code: 'file-failure', message });
  });
  return stepsOf(plan.differences, choices);
}

/**
 * The steps of a one-way plan that do not destroy anybody else's work. An entry on the target is replaced or deleted
 * only if it is the version that the user `confirmed`, or one of the `states` records it as a copy of the source.
 */
export function stepsPreservingTargetEdits(
  session: SyncSession,
  { differences }: Plan,
  confirmed: ReadonlySet<string>,
  states: readonly SyncState[],
  tracker: ProgressTracker,
): Step[] {
  const choices = differences.map((difference) => {
    const { paths, source, target, changes } = difference;
    if (!target || confirmed.has(confirmationOf(difference, 'target'))) return changes;
    const isOurs = states.some((state) => {
      const last = state.get(paths.source);
      // If the two differ and the source is unchanged, the target must have changed, even though it has no time to show
      // it.
      const hiddenEdit = mayHideEdit(target) && source && stampOf(source) === last?.source;
      return last?.target === stampOf(target) && !hiddenEdit;
    });
    if (isOurs) return changes;
    const changed = escapeForDisplay(session.pathOn('target', paths.target));
    const message = `${changed} was changed by something else, and was left alone. To overrule that, compare again.`;
    return void tracker.note({
      kind: 'failed',
      path: session.pathOn('source', paths.source),
      code: 'file-failure',
      message,
    });
  });
  return stepsOf(differences, choices);
}
