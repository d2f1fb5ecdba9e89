/** What the user confirmed in a preview, in a form that the queue can keep and a later comparison can be held to. */

import { digest } from '../system/process-owner.ts';
import { escapeForDisplay } from '../text/escape.ts';
import type { Tally } from '../transfer/progress-tracker.ts';
import { type SyncMemory, stampOf } from './memory.ts';
import type { SyncSession } from './session.ts';
import { actionOf, type Difference, type Plan, SIDES, type Side, type Step, stepsOf } from './sync-types.ts';
import { mayHideEdit } from './verdict.ts';

const HALF_MARK = 12;
const placeMark = ({ paths, after }: Difference) => digest(`${after !== undefined} ${paths.source}`, HALF_MARK);

/** Stands for what the user agreed to: this action, on this very version of the file. */
export function markOf(difference: Difference, side: Side): string {
  const lost = difference[side];
  return placeMark(difference) + digest(`${side} ${actionOf(difference, side)} ${lost && stampOf(lost)}`, HALF_MARK);
}

export function stillConfirmed(session: SyncSession, plan: Plan, marks: readonly string[], tally: Tally): Step[] {
  const confirmed = new Set(marks);
  const places = new Set(marks.map((mark) => mark.slice(0, HALF_MARK)));
  // A confirmed step may be hidden in a folder that can no longer be read.
  for (const problem of plan.problems) if (problem.kind === 'failed') tally.note(problem);
  const choices = plan.differences.map((difference) => {
    const side = SIDES.find((one) => confirmed.has(markOf(difference, one)));
    if (side || !places.has(placeMark(difference))) return side;
    const path = session.pathOn('source', difference.paths.source);
    const message = `${escapeForDisplay(difference.paths.source)} has changed since the preview, and was left alone. Compare again.`;
    return void tally.note({ kind: 'failed', path, code: 'file-failure', message });
  });
  return stepsOf(plan.differences, choices);
}

/**
 * The steps of a one-way plan that destroy nobody else's work. Something on the target is replaced or deleted only if
 * it is the version that the user `confirmed`, or one that any of the `memories` knows as a copy of the source.
 */
export function sparingTargetEdits(
  session: SyncSession,
  { differences }: Plan,
  confirmed: ReadonlySet<string>,
  memories: readonly SyncMemory[],
  tally: Tally,
): Step[] {
  const choices = differences.map((difference) => {
    const { paths, source, target, changes } = difference;
    if (!target || confirmed.has(markOf(difference, 'target'))) return changes;
    const isOurs = memories.some((memory) => {
      const last = memory.get(paths.source);
      // If the two differ and the source is as it was, then the target has changed, although it has no time to show it.
      const hiddenEdit = mayHideEdit(target) && source && stampOf(source) === last?.source;
      return last?.target === stampOf(target) && !hiddenEdit;
    });
    if (isOurs) return changes;
    const changed = escapeForDisplay(session.pathOn('target', paths.target));
    const message = `${changed} was changed by something else, and was left alone. To overrule that, compare again.`;
    return void tally.note({
      kind: 'failed',
      path: session.pathOn('source', paths.source),
      code: 'file-failure',
      message,
    });
  });
  return stepsOf(differences, choices);
}
