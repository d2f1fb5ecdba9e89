/** Syncs between folders on this machine, through any endpoints. */
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { compare } from '../../core/sync/comparison.ts';
import { confirmationOf } from '../../core/sync/confirmations.ts';
import { withSession } from '../../core/sync/session.ts';
import { syncOnce } from '../../core/sync/sync-run.ts';
import { actionOf, type Choices, type Plan, type SyncRules, stepsOf } from '../../core/sync/sync-types.ts';
import { thisMachine } from '../../core/system/machine.ts';
import type { Endpoint } from '../../core/transfer/endpoints.ts';
import { ProgressTracker } from '../../core/transfer/progress-tracker.ts';
import { scratch } from './scratch.ts';
import { here, newJournal } from './transfers.ts';

/** `create a`, `delete b`, `conflict c`; in a two-way sync `<` marks a change to the source. */
export const linesOf = ({ differences }: Plan) =>
  differences.map((one) => {
    const action = one.changes ? actionOf(one, one.changes) : 'conflict';
    return `${one.changes === 'source' ? '<' : ''}${action} ${one.paths.source}`;
  });

export function age(root: string, names: string[], seconds = 1_600_000_000) {
  for (const name of names) utimesSync(join(root, name), seconds, seconds);
}

export function syncing(from: string, to: string, options: SyncRules & { source?: Endpoint; target?: Endpoint } = {}) {
  const { source = here, target = here, ...rules } = options;
  const data = scratch('data');
  const machine = { ...thisMachine(), env: { HAWSER_HOME: data } };
  const spec = { source: { endpoint: source, folder: from }, target: { endpoint: target, folder: to }, rules, machine };
  const journal = newJournal();
  const how = () => ({ tracker: new ProgressTracker(), journal });
  const plan = () => withSession(spec, undefined, compare);
  return {
    data,
    spec,
    how,
    plan,
    lines: async () => linesOf(await plan()),
    run: (signal?: AbortSignal) => syncOnce(spec, how(), signal),
    /** Runs a plan that was made earlier, as the app does. */
    confirm({ differences, targetMissing }: Plan, choices?: Choices) {
      const steps = stepsOf(differences, choices);
      const confirmations = steps.map((step) => confirmationOf(step, step.changes));
      return syncOnce(spec, how(), undefined, { confirmations, fresh: { steps, targetMissing } });
    },
  };
}

/** The messages of a run's notes and of the error that stopped it. Empty for a clean run. */
export const problemsOf = ({ notes, stopped }) =>
  [...notes, ...(stopped ? [stopped] : [])].map(({ message }) => message);
