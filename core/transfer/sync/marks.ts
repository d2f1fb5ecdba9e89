/** What the user confirmed in a preview, in a form that the queue can keep and a later comparison can be held to. */

import { digest } from '../../system/process-owner.ts';
import { visible } from '../../wire/visible.ts';
import type { Tally } from '../tally.ts';
import { stampOf } from './memory.ts';
import type { SyncSession } from './session.ts';
import { actionOf, type Difference, type Plan, SIDES, type Side, type Step, stepsOf } from './sync-types.ts';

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
    const message = `${visible(difference.paths.source)} has changed since the preview, and was left alone. Compare again.`;
    return void tally.note({ kind: 'failed', path, code: 'file-failure', message });
  });
  return stepsOf(plan.differences, choices);
}
