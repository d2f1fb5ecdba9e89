/** The steps that run for a folder before and after its contents are copied. */

import type { AttributeChanges, FileSystem } from '../../files/file-system.ts';
import { succeeds, unlessRefused } from '../../files/requests.ts';
import { MAX_TREE_DEPTH } from '../../files/walk-tree.ts';
import { assertNotLink, removeEmptyFolder } from '../../history/gateway.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Endpoints, Sides } from '../endpoints.ts';
import { cannotReplace, rethrowAsSourceError, Skip } from '../item-errors.ts';
import type { Item, TransferRun } from '../transfer-run.ts';
import { preserved, warnOfAttributes } from '../write/finalize.ts';
import { realPathOfEntry } from './plan-folder.ts';

export function isWithin({ paths }: FileSystem, path: string, folder: string): boolean {
  for (let at = path; at !== folder; at = paths.parent(at)) if (at === paths.parent(at)) return false;
  return true;
}

/**
 * Fails if a folder must not be copied. When links are followed, `above` holds the real paths that no link may lead
 * back to: the folder's ancestors and the copy itself. Resolves to that list for the folder's contents.
 */
export async function checkFolder(run: TransferRun, sides: Sides, item: Item, depth: number, above: readonly string[]) {
  const { source, target } = sides;
  const from = escapeForDisplay(item.from);
  if (run.options.recursive === false) throw new HawserError('is-a-folder', `${from} is a folder; -r copies folders.`);
  if (depth >= MAX_TREE_DEPTH) {
    throw new HawserError('limit', `${from} is nested deeper than the limit of ${MAX_TREE_DEPTH} folders.`);
  }
  if (item.existing?.kind === 'link') {
    if (!item.named) assertNotLink(item.to, item.existing);
    if ((await unlessRefused(target.stat(item.to)))?.kind !== 'folder') throw cannotReplace(item);
  }
  const mayNest = depth === 0 && source === target;
  if (!mayNest && !run.options.followLinks) return above;
  const real = await source.realPath(item.from).catch(rethrowAsSourceError);
  if (above.some((path) => isWithin(source, path, real))) {
    throw new Skip(`${from} is a link to a folder that holds it, or holds its copy.`);
  }
  if (!mayNest) return [...above, real];
  const copy = await (item.existing ? target.realPath(item.to) : realPathOfEntry(target, item.to));
  if (isWithin(source, copy, real)) throw new HawserError('invalid-input', `${from} cannot be put inside itself.`);
  return [real, copy];
}

/**
 * Sets the folder's times and mode last, since each new file changed its time. A move then removes the empty source.
 */
export async function finishFolder(run: TransferRun, endpoints: Endpoints, item: Item): Promise<void> {
  const { mode = 0o700 } = item.source;
  const addedBits = item.existing || run.target.cautious ? 0 : ~mode & 0o700;
  const { preserve, keepTimes, move } = run.options;
  // An existing folder may belong to another user, and then its time cannot be set.
  const copiesAttributes = preserve || (keepTimes && !item.existing);
  if (!addedBits && !copiesAttributes && !move) return;
  await endpoints.use(async ({ source, target }) => {
    let changes: AttributeChanges | undefined = copiesAttributes ? preserved(run, item.source) : undefined;
    const removesBits = addedBits && changes?.mode === undefined;
    const made = removesBits ? (await unlessRefused(target.stat(item.to)))?.mode : undefined;
    if (made !== undefined) changes = { ...changes, mode: made & ~addedBits };
    if (changes && !(await succeeds(target.setAttributes(item.to, changes)))) warnOfAttributes(run, item);
    if (!move) return;
    await removeEmptyFolder(source, item.from).catch((thrown) => {
      if (!hasCode(thrown, 'not-empty', 'not-found')) rethrowAsSourceError(thrown);
      // If the report already lists a problem, that explains why the folder is not empty.
      if (thrown.code !== 'not-empty' || run.tracker.notes.some(({ kind }) => kind !== 'renamed')) return;
      const message = `${escapeForDisplay(item.from)} was not removed: it holds something that was not there when it was listed.`;
      run.tracker.note({ kind: 'failed', path: item.from, code: 'not-empty', message });
    });
  });
}
