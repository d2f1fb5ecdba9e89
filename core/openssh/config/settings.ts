import { hasEscapedBytes } from '../../wire/names.ts';
import { withoutPassword } from '../address.ts';
import { atDirective, type Directive, describeDirective } from './directive.ts';
import type { HostConfig } from './host-config.ts';
import { KEYWORDS, type Keyword, OLD_NAMES, REPEATABLE, type ValueOf } from './keywords.ts';

/** `none` for one of these leaves it unset, so that a later line may still set it. */
const TIMES: ReadonlySet<string> = new Set<Keyword>(['connecttimeout', 'forwardx11timeout', 'serveraliveinterval']);

/** The lines that apply to one destination, gathered so that the first value wins. */
export class ConfigSettings {
  readonly #lines = new Map<string, Directive[]>();
  readonly #ignored = new Set<Directive>();
  readonly notes = new Set<string>();

  add(directive: Directive): void {
    const written = directive.keyword.toLowerCase();
    const keyword = OLD_NAMES.get(written) ?? written;
    if (!Object.hasOwn(KEYWORDS, keyword)) this.#ignored.add(directive);
    if ((TIMES.has(keyword) && directive.text === 'none') || this.#hasConflictingProxy(keyword)) return;
    if (hasEscapedBytes(directive.text)) {
      this.notes.add(
        `${describeDirective(directive)}: The line is not valid UTF-8. If it is misread, save it as UTF-8.`,
      );
    }
    const earlier = this.#lines.get(keyword);
    if (!earlier) this.#lines.set(keyword, [directive]);
    else if (REPEATABLE.has(keyword)) earlier.push(directive);
  }

  /** As in ssh, `ProxyCommand none` rules out a later ProxyJump, but `ProxyJump none` no later ProxyCommand. */
  #hasConflictingProxy(keyword: string): boolean {
    if (keyword === 'proxyjump') return this.has('proxycommand');
    return keyword === 'proxycommand' && Boolean(this.get('proxyjump')?.length);
  }

  has(keyword: Keyword): boolean {
    return this.#lines.has(keyword);
  }

  /** Those of `keywords` that are set, in the order in which they were set. */
  inOrder<Name extends Keyword>(...keywords: Name[]): Name[] {
    return [...this.#lines.keys()].flatMap((set) => keywords.filter((keyword) => keyword === set));
  }

  get<Name extends Keyword>(keyword: Name): ValueOf<Name> | undefined {
    return this.map(keyword, (value) => value)[0];
  }

  /** Converts the value of each line. Errors from `convert` are reported with the file and line. */
  map<Name extends Keyword, Result>(
    keyword: Name,
    convert: (value: ValueOf<Name>, directive: Directive) => Result,
  ): Result[] {
    const read = KEYWORDS[keyword] as (text: string) => ValueOf<Name>;
    return (this.#lines.get(keyword) ?? []).map((line) => atDirective(line, () => convert(read(line.text), line)));
  }

  report(): Pick<HostConfig, 'ignored' | 'notes' | 'sources'> {
    const sources = [...this.#lines].map(([keyword, lines]) => [
      keyword,
      lines.map(({ text, file, line }) => ({
        text: keyword === 'hawserproxy' ? withoutPassword(text) : text,
        file,
        line,
      })),
    ]);
    return {
      ignored: [...this.#ignored].map(({ keyword, file, line }) => ({ keyword, file, line })),
      notes: [...this.notes],
      sources: Object.fromEntries(sources),
    };
  }
}
