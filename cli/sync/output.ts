import { actionOf, isFolder, type Step, type Totals, totalsOf } from '../../core/sync/sync-types.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import { formatNumber, formatSize } from '../../core/text/quantities.ts';
import { ProgressTracker } from '../../core/transfer/progress-tracker.ts';
import { printWarning } from '../messages.ts';
import { describeNote } from '../transfer/notes.ts';
import { ProgressLine } from '../transfer/progress-line.ts';

/** Prints a sync's output. Standard output lists only the changes, so it is empty when there are none. */
export class SyncOutput {
  readonly tracker = new ProgressTracker((note) => {
    this.line.erase();
    printWarning(describeNote(note));
  });
  readonly line: ProgressLine;
  readonly #totals: Totals = { create: 0, replace: 0, delete: 0, bytes: 0 };
  #watching = false;

  constructor(showProgress: boolean) {
    this.line = new ProgressLine(this.tracker.progress, showProgress);
  }

  step(step: Step): void {
    const action = actionOf(step, step.changes);
    this.#totals[action]++;
    this.#totals.bytes += totalsOf([step], [step.changes]).bytes;
    this.line.erase();
    process.stdout.write(`${action} ${escapeForDisplay(step.paths.target)}${isFolder(step) ? '/' : ''}\n`);
  }

  watching(): void {
    if (!this.#watching) process.stderr.write('Watching for changes. Ctrl+C stops.\n');
    this.#watching = true;
  }

  /** Prints a summary for a human reader, and so only on a terminal. */
  totals(dryRun: boolean): void {
    if (!process.stderr.isTTY) return;
    const words = dryRun
      ? ({ create: 'to create', replace: 'to replace', delete: 'to delete' } as const)
      : ({ create: 'created', replace: 'replaced', delete: 'deleted' } as const);
    const { bytes } = this.#totals;
    const parts = (['create', 'replace', 'delete'] as const)
      .filter((action) => this.#totals[action] > 0)
      .map((action) => `${formatNumber(this.#totals[action])} ${words[action]}`);
    const done = parts.length > 0 ? [`${parts.join(', ')}${bytes > 0 ? ` (${formatSize(bytes)})` : ''}`] : [];
    const { failed, skipped, unchecked } = this.tracker.progress;
    const problems = Object.entries({ failed, skipped, 'not checked': unchecked })
      .filter(([, count]) => count > 0)
      .map(([word, count]) => `${formatNumber(count)} ${word}`);
    process.stderr.write(`${[...done, ...problems].join(', ') || 'Nothing to do'}.\n`);
  }
}
