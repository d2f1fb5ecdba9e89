/** The Host and Match blocks of one ssh_config file. A block's lines are parsed only when a host needs them. */
import { contentLines } from '../../system/content-lines.ts';
import { isPlainPattern } from '../../system/wildcards.ts';
import { HawserError } from '../../wire/errors.ts';
import { configWords, splitKeyword } from '../words.ts';
import { atDirective, configError, type Directive } from './directive.ts';

/**
 * Limits the Host patterns, Match lines and Include lines in all the files of a config, since each is kept in memory.
 */
const MAX_INDEXED = 300_000;
/** Far more than any one host has settings. */
export const MAX_LINES_FOR_HOST = 50_000;
/** Room for a Host line with 100,000 names. */
const MAX_LINE_CHARACTERS = 4_000_000;

/** How much of `MAX_INDEXED` the files of one config have used. */
export interface IndexBudget {
  used: number;
}

export interface ConfigFile {
  blocks: Block[];
  /**
   * The blocks that could apply to a name. Indexed, so that listing thousands of hosts does not take quadratic time.
   */
  blocksFor(name: string): Block[];
}

interface Source {
  file: string;
  text: string;
}

export function isKeyword(directive: Directive, keyword: string): boolean {
  return directive.keyword.toLowerCase() === keyword;
}

const startsBlock = (directive: Directive) => isKeyword(directive, 'host') || isKeyword(directive, 'match');

function patternsOf(header: Directive | undefined): string[] | undefined {
  return header && isKeyword(header, 'host') ? atDirective(header, () => configWords(header.text)) : undefined;
}

function* directivesOf({ file, text: whole }: Source, from = 0, firstLine = 1): Generator<[Directive, offset: number]> {
  for (const { text: content, line, offset } of contentLines(whole.slice(from), file)) {
    const [keyword = '', text = ''] = splitKeyword(content) ?? [];
    yield [{ keyword, text, file, line: firstLine + line - 1 }, from + offset];
  }
}

const NO_INCLUDES: readonly Directive[] = [];

export class Block {
  /** The header's line number. 0 for the lines at the top of a file, which have no header. */
  readonly line: number;
  /** The Include lines of `body`. */
  includes = NO_INCLUDES;
  readonly #source: Source;
  readonly #offset: number;
  #head: { header?: Directive; patterns?: string[] } | undefined;
  #body: Directive[] | undefined;

  constructor(source: Source, offset: number, line: number) {
    this.#source = source;
    this.#offset = offset;
    this.line = line;
  }

  /** The Host or Match line, and the patterns of a Host line. */
  get head(): { header?: Directive; patterns?: string[] } {
    if (!this.#head) {
      const [[header] = []] = this.line === 0 ? [] : directivesOf(this.#source, this.#offset, this.line);
      this.#head = { header, patterns: patternsOf(header) };
    }
    return this.#head;
  }

  get body(): Directive[] {
    if (this.#body) return this.#body;
    const body: Directive[] = [];
    for (const [directive] of directivesOf(this.#source, this.#offset, this.line || 1)) {
      if (directive.line === this.line) continue;
      if (startsBlock(directive)) break;
      if (body.push(directive) > MAX_LINES_FOR_HOST) throw tooManyLinesForHost(directive);
    }
    this.#body = body;
    return body;
  }
}

export function tooManyLinesForHost(directive: Directive): HawserError {
  return configError(directive, `More than ${MAX_LINES_FOR_HOST.toLocaleString('en')} lines apply to one host.`);
}

export function parseConfig(text: string, file: string, budget: IndexBudget): ConfigFile {
  if (text.includes('\0') || text.startsWith('{\\rtf')) {
    throw new HawserError('config', `${file} is not plain text. Save it as plain text, in UTF-8.`);
  }
  const source = { file, text };
  let block = new Block(source, 0, 0);
  let includes: Directive[] | undefined;
  const blocks = [block];
  const general = new Set(blocks);
  // Most names have one block, and an array for each would double the memory.
  const named = new Map<string, Block | Block[]>();
  const included = new Set<string>();
  function addName(name: string): void {
    const earlier = named.get(name);
    if (Array.isArray(earlier)) earlier.push(block);
    else named.set(name, earlier ? [earlier, block] : block);
  }
  function count(directive: Directive, amount: number): void {
    budget.used += amount;
    if (budget.used <= MAX_INDEXED) return;
    const limit = MAX_INDEXED.toLocaleString('en');
    throw configError(directive, `The config has more than ${limit} host names, Match lines and Include lines.`);
  }

  for (const [directive, offset] of directivesOf(source)) {
    if (directive.keyword.length + directive.text.length > MAX_LINE_CHARACTERS) {
      const limit = MAX_LINE_CHARACTERS.toLocaleString('en');
      throw new HawserError('config', `${file} line ${directive.line} has more than ${limit} characters.`);
    }
    if (startsBlock(directive)) {
      const patterns = patternsOf(directive);
      count(directive, patterns?.length || 1);
      [block, includes] = [new Block(source, offset, directive.line), undefined];
      blocks.push(block);
      if (patterns?.every(isPlainPattern)) patterns.forEach(addName);
      else general.add(block);
    } else if (isKeyword(directive, 'include')) {
      count(directive, 1);
      includes ??= [];
      includes.push(directive);
      block.includes = includes;
      // A `Match final` in an included file affects every host, so each such file must be reached once.
      if (!included.has(directive.text)) general.add(block);
      included.add(directive.text);
    }
  }
  const blocksFor = (name: string) =>
    [...new Set([...general, ...[named.get(name) ?? []].flat()])].sort((one, other) => one.line - other.line);
  return { blocks, blocksFor };
}
