/** Expands wildcards and braces in paths, as sftp(1) and scp(1) do. */
import { matcherFor } from '../system/glob-name.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Attributes, FileSystem } from './file-system.ts';
import { hasDoubleSlashRoot, isPlainName } from './path-syntax.ts';
import { listAll } from './walk-tree.ts';

/**
 * As many as one listing may hold. Without a limit, a server that invents folders could produce matches without end.
 */
const MAX_MATCHES = 1_000_000;
const MAX_ALTERNATIVES = 1024;
/** Twice PATH_MAX. The whole pattern is searched again for each alternative. */
const MAX_BRACED_CHARACTERS = 8192;
const FOLDERS_AT_ONCE = 16;

export const escapeGlob = (text: string) => text.replace(/[\\*?[\]]/g, '\\$&');
export const unescapeGlob = (pattern: string) => pattern.replace(/\\(.)/gs, '$1');

/** `a{b,c}` becomes `ab` and `ac`. */
export function expandBraces(pattern: string): string[] {
  if (pattern.length > MAX_BRACED_CHARACTERS && pattern.includes('{')) {
    throw new HawserError('limit', `A path with braces may have at most ${MAX_BRACED_CHARACTERS} characters.`);
  }
  const innermost = /^((?:\\.|[^\\])*?)\{((?:\\.|[^\\{}])+)\}(.*)$/s;
  const done = new Set<string>();
  const waiting = [pattern];
  for (let steps = 0, next = waiting.pop(); next !== undefined; next = waiting.pop()) {
    if (++steps > 2 * MAX_ALTERNATIVES) throw tooMany(pattern, MAX_ALTERNATIVES);
    const [, before, choices, after] = innermost.exec(next) ?? [];
    if (choices === undefined) done.add(next);
    else
      waiting.push(
        ...choices
          .split(/(?<!\\),/)
          .reverse()
          .map((choice) => `${before}${choice}${after}`),
      );
  }
  return [...done];
}

export interface GlobMatch {
  /** As the pattern spells it: relative if that is. */
  spelled: string;
  path: string;
  /** Describes the entry itself, not a link's target. */
  attributes: Attributes;
  /** Its name came from a listing, not from the pattern. */
  matched: boolean;
}

/** Makes a typed path absolute. `..` is left in, since after a link only the disk knows where it leads. */
export function pathFrom({ paths }: FileSystem, folder: string, typed: string): string {
  if (paths.style === 'windows') return paths.resolve(folder, typed);
  const joined = typed.startsWith('/') ? typed : paths.join(folder, typed);
  if (/(^|\/)\.\.(\/|$)/.test(typed)) return joined;
  const resolved = paths.resolve(folder, typed);
  return hasDoubleSlashRoot(joined) && resolved !== '/' ? `/${resolved}` : resolved;
}

/**
 * The paths that a pattern matches, in listing order; no match is not an error. A relative pattern starts at `folder`,
 * and every platform splits it at `/`. A listed name that would lead out of its folder never matches.
 */
export async function expandGlob(files: FileSystem, folder: string, pattern: string, signal?: AbortSignal) {
  type Candidate = Pick<GlobMatch, 'spelled' | 'matched'> & { attributes?: Attributes };
  const pathOf = (spelled: string) => pathFrom(files, folder, spelled);
  const names = pattern.split('/');
  let candidates: Candidate[] = [{ spelled: '', matched: false }];
  for (const [index, name] of names.entries()) {
    const matcher = matcherFor(name);
    const last = index === names.length - 1;
    candidates = await inBatches(files, candidates, pattern, async ({ spelled, matched }): Promise<Candidate[]> => {
      const prefix = index === 0 ? '' : `${spelled}/`;
      if (!matcher) return [{ spelled: prefix + unescapeGlob(name), matched: matched && name === '' }];
      const entries = (await ignoringFailure(listAll(files, pathOf(prefix), signal))) ?? [];
      return entries
        .filter((entry) => (last || entry.kind !== 'file') && isPlainName(entry.name, files.paths))
        .filter((entry) => matcher(entry.name))
        .map((entry) => ({ spelled: prefix + entry.name, matched: true, attributes: entry.kind && entry }));
    });
  }
  return inBatches(files, candidates, pattern, async (candidate): Promise<GlobMatch[]> => {
    const path = pathOf(candidate.spelled);
    const foldersOnly = candidate.spelled.endsWith('/');
    const attributes =
      candidate.attributes ?? (await ignoringFailure(foldersOnly ? files.stat(path) : files.lstat(path)));
    return attributes && (!foldersOnly || attributes.kind === 'folder') ? [{ ...candidate, path, attributes }] : [];
  });
}

async function inBatches<Item, Result>(
  files: FileSystem,
  items: Item[],
  pattern: string,
  expand: (item: Item) => Promise<Result[]>,
) {
  const step = Math.min(FOLDERS_AT_ONCE, files.capabilities.openFiles);
  const results: Result[] = [];
  for (let start = 0; start < items.length; start += step) {
    for (const result of (await Promise.all(items.slice(start, start + step).map(expand))).flat()) results.push(result);
    if (results.length > MAX_MATCHES) throw tooMany(pattern, MAX_MATCHES);
  }
  return results;
}

/** As in a shell, what cannot be read does not match. */
function ignoringFailure<Value>(look: Promise<Value>): Promise<Value | undefined> {
  return look.catch((error) => {
    if (hasCode(error, 'cancelled', 'connection-lost', 'closed', 'limit', 'protocol')) throw error;
    return undefined;
  });
}

function tooMany(pattern: string, limit: number): HawserError {
  return new HawserError(
    'limit',
    `${escapeForDisplay(pattern)} stands for more than the limit of ${limit.toLocaleString('en')} paths.`,
  );
}
