import type { Attributes, FileSystem } from '../../files/file-system.ts';
import { folded } from '../../files/path-syntax.ts';
import { lstatIfExists } from '../../files/requests.ts';
import { abortable, Mutex, throwIfAborted } from '../../system/async.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import type { Decision, Item, TransferRun } from '../transfer-run.ts';
import type { Conflict, ConflictAnswer, ConflictReply, ConflictSide } from '../transfer-types.ts';
import type { Group } from './plan-folder.ts';
import { numbered } from './target-names.ts';

export type AskConflict = (conflict: Conflict, signal: AbortSignal) => Promise<ConflictReply>;

const ANSWERS: readonly ConflictAnswer[] = ['replace', 'skip', 'keep-both', 'newer'];
/** Stops the search for a free name on a server that reports every name as taken. */
const MAX_COPIES = 1000;

/** A journal key that matches only while neither side changes. The target's time is in whole seconds, as in SFTP. */
export function factKey(what: string, { from, source }: Pick<Item, 'from' | 'source'>, target?: Attributes): string {
  const time = Math.floor((target?.modified ?? 0) / 1000);
  return `${what} ${source.size} ${source.modified} ${target?.size} ${time} ${from}`;
}

const sideOf = (path: string, { kind, size, modified }: Attributes = {}): ConflictSide => ({
  path,
  kind,
  size,
  modified,
});

/**
 * Decides what to do when a target already exists. Asks one question at a time, and remembers answers for later runs.
 */
export class Conflicts {
  readonly #run: TransferRun;
  readonly #ask: AskConflict | undefined;
  readonly #mutex = new Mutex();
  /** "Replace all" applies to existing files, not to clashes between two new files that would replace each other. */
  readonly #answerForAll: { files?: Decision; clashes?: Decision };

  constructor(run: TransferRun, ask: AskConflict | undefined) {
    this.#run = run;
    this.#ask = ask;
    const { conflicts = 'replace' } = run.options;
    const recalled = (scope: string) => ANSWERS.find((answer) => run.journal.recalls(`${scope} ${answer}`));
    this.#answerForAll = {
      files: conflicts === 'ask' ? recalled('files') : conflicts,
      clashes: conflicts === 'keep-both' ? conflicts : recalled('clashes'),
    };
  }

  /** The decision for an item, if it can be made without asking. */
  known(item: Item, clash = false): Decision | undefined {
    const { journal } = this.#run;
    const earlier = journal.resumed && ANSWERS.find((one) => journal.recalls(factKey(one, item, item.existing)));
    return earlier || this.#answerForAll[clash ? 'clashes' : 'files'];
  }

  decide(item: Item, { clash = false, replaceable = true } = {}): Promise<Decision> {
    const { journal, signal } = this.#run;
    return this.#mutex.runExclusive(async () => {
      throwIfAborted(signal);
      const known = this.known(item, clash);
      if (known) return known;
      if (!this.#ask) throw unanswered(item, clash);
      const [source, target] = [sideOf(item.from, item.source), sideOf(item.to, item.existing)];
      const { answer, applyToAll } = await abortable(this.#ask({ source, target, clash, replaceable }, signal), signal);
      const scope = clash ? 'clashes' : 'files';
      if (applyToAll) this.#answerForAll[scope] = answer;
      journal.remember(applyToAll ? `${scope} ${answer}` : factKey(answer, item, item.existing));
      return answer;
    });
  }
}

function unanswered({ from, to }: Item, clash: boolean): HawserError {
  const why = clash ? 'would replace another file, whose name counts as the same there' : 'already exists';
  return new HawserError('already-exists', `${escapeForDisplay(from)} was not copied: ${escapeForDisplay(to)} ${why}.`);
}

/** Compares times at the coarser side's resolution. If either time is missing, the existing file is kept. */
export function isNewer({ source, existing }: Item, resolution: number): boolean {
  // Some servers report every time as 0.
  if (!source.modified || !existing?.modified) return false;
  return Math.floor(source.modified / resolution) > Math.floor(existing.modified / resolution);
}

/** Finds a numbered path that neither exists on the target nor is planned for another item. */
export async function freePath(files: FileSystem, item: Item, { targets }: Group): Promise<string> {
  const { paths } = files;
  for (let number = 2; number <= MAX_COPIES; number++) {
    const name = numbered(paths.name(item.to), number, item.source.kind === 'folder');
    const path = paths.join(paths.parent(item.to), name);
    if (targets.has(folded(name)) || targets.has(folded(path))) continue;
    targets.set(folded(name), item);
    if (!(await lstatIfExists(files, path))) return path;
  }
  throw new HawserError('limit', `There are already ${MAX_COPIES} copies of ${escapeForDisplay(item.to)}.`);
}
