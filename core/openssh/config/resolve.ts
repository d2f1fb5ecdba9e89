import { abortable } from '../../system/async.ts';
import type { Machine } from '../../system/machine.ts';
import { matchesPatternList } from '../../system/wildcards.ts';
import { checkAddress } from '../address.ts';
import type { Destination } from '../destination.ts';
import type { Option } from '../ssh-flags.ts';
import { configQuote } from '../words.ts';
import { buildConfig } from './build-config.ts';
import { canonicalName, type NameResolver, normalHostName, systemResolver } from './canonical.ts';
import { type Block, type ConfigFile, isKeyword, MAX_LINES_FOR_HOST, tooManyLinesForHost } from './config-blocks.ts';
import { ConfigFiles, type Scope } from './config-files.ts';
import { configError, type Directive } from './directive.ts';
import type { HostConfig } from './host-config.ts';
import { asksForFinalPass, type MatchOptions, matches } from './match.ts';
import { ConfigSettings } from './settings.ts';
import { expand, type ResolvedHost, tokensFor } from './tokens.ts';

/** Blocks with wildcards or Match. A file that is included many times over counts each time. */
const MAX_BLOCKS_TRIED = 100_000;

export interface ResolveOptions extends MatchOptions {
  /** In place of /etc/ssh/ssh_config. */
  systemFile?: string;
  resolver?: NameResolver;
  /** Files that were read already, for resolving many hosts at once. */
  files?: ConfigFiles;
}

/** Reads the config files and computes the settings for one destination, as `ssh` would. */
export async function resolveHostConfig(
  destination: Destination,
  machine: Machine,
  options: ResolveOptions = {},
): Promise<HostConfig> {
  checkAddress(destination);
  const files =
    options.files ?? new ConfigFiles(machine, { configFile: destination.configFile, systemFile: options.systemFile });
  const walker = new ConfigWalker(destination, files, machine, options);
  const { settings } = walker;
  await walker.pass();
  let hostName = normalHostName(walker.target().hostName);
  if (options.runCommands !== false) {
    hostName = await abortable(canonicalName(hostName, settings, options.resolver ?? systemResolver), options.signal);
  }
  if (walker.wantsFinalPass || (settings.get('canonicalizehostname') ?? 'no') !== 'no') await walker.pass(hostName);
  return buildConfig(destination, { ...walker.target(), hostName }, settings, machine);
}

function optionLines({ user, port, options }: Destination): Directive[] {
  const all: Option[] = [...options];
  if (user !== undefined) all.unshift(['User', configQuote(user)]);
  if (port !== undefined) all.unshift(['Port', String(port)]);
  return all.map(([keyword, text]) => {
    const directive = { keyword, text, file: '', line: 0 };
    if (/^(host|match|include)$/i.test(keyword)) throw configError(directive, 'It can only be used in a file.');
    return directive;
  });
}

/** Walks the config files for one destination, collecting the lines that apply. */
class ConfigWalker {
  readonly settings = new ConfigSettings();
  wantsFinalPass = false;
  readonly #alias: string;
  readonly #files: ConfigFiles;
  readonly #machine: Machine;
  readonly #options: MatchOptions;
  /** Set in the final pass, where Host lines are matched against it too. */
  #finalName: string | undefined;
  #counts = { tried: 0, applied: 0 };

  constructor(destination: Destination, files: ConfigFiles, machine: Machine, options: MatchOptions) {
    this.#alias = destination.host;
    this.#files = files;
    this.#machine = machine;
    this.#options = options;
    for (const line of optionLines(destination)) this.settings.add(line);
  }

  async pass(finalName?: string): Promise<void> {
    this.#finalName = finalName;
    this.#counts = { tried: 0, applied: 0 };
    for (const { read, scope } of this.#files.roots()) await this.#walk(await read(), scope, true);
  }

  target(): ResolvedHost {
    const { settings } = this;
    const alias = this.#alias;
    return {
      alias,
      hostName: this.#finalName ?? settings.map('hostname', (name) => expand(name, { h: alias }))[0] ?? alias,
      user: settings.get('user') ?? this.#machine.user,
      port: settings.get('port') ?? 22,
      hostKeyAlias: settings.get('hostkeyalias'),
      jumpHost: settings.get('proxyjump')?.at(-1)?.host,
    };
  }

  /** A file that is included from a block for other hosts is not `enabled`, yet its `Match final` counts, as in ssh. */
  async #walk(file: ConfigFile | undefined, scope: Scope, enabled: boolean): Promise<void> {
    for (const block of file?.blocksFor(this.#finalName ?? this.#alias) ?? []) {
      const { header, patterns } = block.head;
      if (header && ++this.#counts.tried > MAX_BLOCKS_TRIED) {
        throw configError(
          header,
          `More than ${MAX_BLOCKS_TRIED.toLocaleString('en')} blocks have to be tried for one host.`,
        );
      }
      if (header && !patterns) this.wantsFinalPass ||= asksForFinalPass(header);
      const active = enabled && (await this.#applies(block));
      for (const directive of active ? block.body : block.includes) {
        if (active && ++this.#counts.applied > MAX_LINES_FOR_HOST) throw tooManyLinesForHost(directive);
        if (!isKeyword(directive, 'include')) {
          if (active && !this.#isTooLate(directive)) this.settings.add(directive);
        } else if (active) await this.#include(directive, scope, true);
        // An error in another host's included files must not stop this host from connecting.
        else await this.#include(directive, scope, false).catch(() => {});
      }
    }
  }

  /** By the final pass the host's name is settled. */
  #isTooLate({ keyword }: Directive): boolean {
    return this.#finalName !== undefined && /^(hostname|canonicalize(hostname|maxdots|fallbacklocal))$/i.test(keyword);
  }

  async #include(directive: Directive, outer: Scope, enabled: boolean): Promise<void> {
    const { paths, scope } = await this.#files.include(directive, tokensFor(this.target(), this.#machine), outer);
    for (const path of paths) await this.#walk(await this.#files.read(path), scope, enabled);
  }

  #applies({ head: { header, patterns } }: Block): boolean | Promise<boolean> {
    if (!header) return true;
    if (patterns) return matchesPatternList(this.#finalName ?? this.#alias, patterns);
    return matches(header, {
      target: this.target(),
      settings: this.settings,
      finalPass: this.#finalName !== undefined,
      machine: this.#machine,
      options: this.#options,
    });
  }
}
