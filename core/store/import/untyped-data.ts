/** Parses and reads JSON and YAML of unknown shape. A value of an unexpected type is treated as absent. */
import { countOf } from '../../system/content-lines.ts';
import { HawserError } from '../../wire/errors.ts';
import { importError } from './parsed-host.ts';

export type Fields = Readonly<Record<string, unknown>>;

/** The parser takes about a second for each megabyte, and nothing else runs meanwhile. */
const MAX_YAML_LENGTH = 4 * 1024 * 1024;
/** Five for each host in the largest allowed file. The parser uses up to 3 kB of memory for each part. */
const MAX_YAML_PARTS = 100_000;
/** Enough for the largest allowed number of hosts, with many options each. */
const MAX_JSON_CONTAINERS = 400_000;
const MAX_JSON_VALUES = 1_000_000;
/** Enough for every host of a large inventory to share one anchor, and far too few for an alias bomb. */
const MAX_ALIASES = 10_000;

/**
 * Throws if `text` has more than `limit` of the characters in `marks`, each of which starts a node. A parser's memory
 * use depends on the number of nodes rather than on the length of the text, so they are counted before parsing.
 */
export function limitParts(text: string, marks: string, limit: number, parts: string): void {
  if ([...marks].reduce((sum, mark) => sum + countOf(text, mark), 0) <= limit) return;
  throw new HawserError('limit', `It has more than ${limit.toLocaleString('en')} ${parts}. Split it.`);
}

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function fieldsOf(value: unknown): Fields {
  return isFields(value) ? value : {};
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function textOf(value: unknown): string {
  return ['string', 'number', 'boolean'].includes(typeof value) ? String(value) : '';
}

export function isOn(value: unknown): boolean {
  return /^(true|yes|1)$/i.test(textOf(value));
}

export function lineAt(text: string, offset: number): number {
  return countOf(text.slice(0, offset), '\n') + 1;
}

/** The parser's own error message is not passed on, because it quotes the text, which may contain a password. */
export function parseJson(text: string): unknown {
  limitParts(text, '{[', MAX_JSON_CONTAINERS, 'objects and lists');
  limitParts(text, ',', MAX_JSON_VALUES, 'values');
  try {
    return JSON.parse(text);
  } catch (error) {
    const offset = /position (\d+)/.exec(HawserError.from(error).message)?.[1];
    throw importError(
      `It is not valid JSON: it is cut short or damaged${offset ? ` at line ${lineAt(text, Number(offset))}` : ''}.`,
    );
  }
}

/** Every scalar stays text, so that a host named `no` or `1.10` is not taken for something else. */
export async function parseYaml(text: string): Promise<unknown> {
  if (text.length > MAX_YAML_LENGTH) throw new HawserError('limit', 'A YAML file may have at most 4 MiB. Split it.');
  limitParts(text, '\n,', MAX_YAML_PARTS, 'lines and commas');
  const { parseDocument } = await import('yaml');
  const options = { schema: 'failsafe', merge: true, uniqueKeys: false, prettyErrors: false, stringKeys: true };
  try {
    const document = parseDocument(text, { ...options, customTags: ['null'] });
    const [problem] = document.errors;
    if (!problem) return document.toJS({ maxAliasCount: MAX_ALIASES });
    const what = problem.code.toLowerCase().replaceAll('_', ' ');
    throw importError(`It is not valid YAML: line ${lineAt(text, problem.pos[0])} has an error (${what}).`);
  } catch (error) {
    if (error instanceof HawserError) throw error;
    throw new HawserError('limit', 'Its YAML nests too deeply, or has aliases that lead nowhere or multiply.');
  }
}
