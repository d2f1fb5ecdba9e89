/** Turns the operands of `hawser cp` into transfer items, once both sides are open. */
import type { FileSystem } from '../../core/files/file-system.ts';
import { expandBraces, expandGlob, pathFrom, unescapeGlob } from '../../core/files/glob.ts';
import { unlessRefused } from '../../core/files/requests.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import type { Sides } from '../../core/transfer/endpoints.ts';
import type { Journal } from '../../core/transfer/recovery/journal.ts';
import type { TransferItem } from '../../core/transfer/transfer-types.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { type Operand, splitBaseFolder } from '../transfer/operands.ts';

/**
 * Recorded in the journal when the target did not exist, so that a resumed run does not copy into the folder that this
 * run created.
 */
const MADE_TARGET = 'the copy is the target itself';

export interface CopyRequest {
  sources: Operand[];
  target: Operand;
  /** There are sources on other hosts too. */
  several: boolean;
  recursive: boolean;
  cwd: string;
}

type Source = Pick<TransferItem, 'from' | 'follow' | 'matched'> & { contentsOnly?: boolean };

export async function expand(files: FileSystem, operand: Operand, { cwd, recursive }: CopyRequest): Promise<Source[]> {
  const [folder, rest] = await splitBaseFolder(files, operand, cwd);
  const literal = (typed: string): Source => ({
    from: pathFrom(files, folder, typed),
    follow: true,
    contentsOnly: /(^|[/\\])\.\.?[/\\]*$|^\/*$/.test(operand.path),
  });
  // Except on Windows, the shell has already expanded local wildcards.
  const windows = files.paths.style === 'windows';
  if (!(operand.host === undefined ? windows && /[*?]/.test(rest) : /[*?[{\\]/.test(rest))) return [literal(rest)];
  const patterns = windows ? [rest.replaceAll('\\', '/').replaceAll('[', '\\[')] : expandBraces(rest);
  const found = await Promise.all(patterns.map((pattern) => expandGlob(files, folder, pattern)));
  // With no match, treat it as a name that contains literal brackets or braces.
  if (found.flat().length === 0) return [literal(rest)];
  return found.flatMap((matches, index): Source[] =>
    matches.length === 0
      ? [literal(unescapeGlob(patterns[index] ?? ''))]
      : matches.map(({ path, matched }) => ({ from: path, matched, follow: !(matched && recursive) })),
  );
}

export async function itemsFor(
  request: CopyRequest,
  { source, target }: Sides,
  journal: Journal,
): Promise<TransferItem[]> {
  const locate = async () => {
    const path = pathFrom(target, ...(await splitBaseFolder(target, request.target, request.cwd)));
    return { path, found: await unlessRefused(target.stat(path)) };
  };
  const [{ path: to, found }, ...expanded] = await Promise.all([
    locate(),
    ...request.sources.map((operand) => expand(source, operand, request)),
  ]);
  const sources = expanded.flat();
  const single = sources.length === 1 && !request.several;
  if (found?.kind === 'folder' && !(single && journal.recalls(MADE_TARGET))) {
    return sources.map(({ contentsOnly, ...item }): TransferItem => ({ ...item, to, into: !contentsOnly }));
  }
  const [{ from, follow } = { from: '' }] = sources;
  const saysFolder =
    /\/$/.test(request.target.path) || (target.paths.style === 'windows' && /\\$/.test(request.target.path));
  if (!single || (saysFolder && (await source.stat(from)).kind !== 'folder')) {
    const what = found
      ? `${escapeForDisplay(to)} is not a folder`
      : `The folder ${escapeForDisplay(to)} does not exist`;
    throw new HawserError(found ? 'not-a-folder' : 'not-found', `${what}. Nothing was copied.`);
  }
  if (request.recursive) {
    journal.remember(MADE_TARGET);
    journal.flush();
  }
  return [{ from, to, follow }];
}
