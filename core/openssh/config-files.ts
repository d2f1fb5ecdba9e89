import type { Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { dirname, join, parse, resolve, sep } from 'node:path';
import { matcherFor } from '../system/glob-name.ts';
import type { Machine } from '../system/machine.ts';
import { readLimited } from '../system/read-limited.ts';
import { decodeText } from '../system/text-file.ts';
import { isPlainPattern } from '../system/wildcards.ts';
import { HawserError, systemCode } from '../wire/errors.ts';
import { at, configError, type Directive } from './place.ts';
import { expandPath, expandTilde, systemFolder, type Tokens } from './tokens.ts';
import { words } from './values.ts';
import { configWords, splitKeyword } from './words.ts';

/** Room for some 100,000 generated hosts; anything larger is not a config. */
const MAX_FILE_BYTES = 16 * 1024 * 1024;
/** OpenSSH's own limit, which is what ends a file that includes itself. */
const MAX_INCLUDE_DEPTH = 16;
/** Bounds a glob that takes in a whole disk, and files that each include the next many times over. */
const MAX_INCLUDED_FILES = 10_000;

export interface Block {
  /** The Host or Match line. The lines at the top of a file have none. */
  header?: Directive;
  /** Set for a Host line. */
  patterns?: string[];
  body: Directive[];
}

export interface ConfigFile {
  blocks: Block[];
  /** The blocks that could bear on a name, so that each of thousands of hosts need not try all the others. */
  blocksFor(name: string): Block[];
}

/** Where a walk through the files has got to. */
export interface Scope {
  /** Where a relative Include is looked for. */
  folder: string;
  depth: number;
  visited: { files: number };
}

export interface ConfigLocation {
  /** As `-F`. */
  configFile?: string;
  /** In place of /etc/ssh/ssh_config. */
  systemFile?: string;
}

export function isKeyword(directive: Directive, keyword: string): boolean {
  return directive.keyword.toLowerCase() === keyword;
}

/** One reading of the config: each file is read once, however many hosts and passes look at it. */
export class ConfigFiles {
  readonly #files = new Map<string, Promise<ConfigFile | undefined>>();
  readonly #globs = new Map<string, Promise<string[]>>();
  readonly #machine: Machine;
  readonly #location: ConfigLocation;
  /** Every file that was looked for and every folder that was listed, there or not. */
  readonly consulted = new Set<string>();

  constructor(machine: Machine, location: ConfigLocation) {
    this.#machine = machine;
    this.#location = location;
  }

  /** The files to start from, in order. Each is read only when called for. */
  roots(): { read(): Promise<ConfigFile | undefined>; scope: Scope }[] {
    const { configFile, systemFile = join(systemFolder(this.#machine), 'ssh_config') } = this.#location;
    const folder = join(this.#machine.home, '.ssh');
    const scope = { folder, depth: 0, visited: { files: 0 } };
    if (configFile?.toLowerCase() === 'none') return [];
    if (configFile !== undefined) return [{ read: () => this.#readNamed(configFile), scope }];
    return [
      { read: () => this.read(join(folder, 'config')), scope },
      { read: () => this.read(systemFile, false), scope: { ...scope, folder: dirname(systemFile) } },
    ];
  }

  async #readNamed(path: string): Promise<ConfigFile> {
    const file = await this.read(expandTilde(path, this.#machine), false);
    if (!file) throw new HawserError('config', `There is no config file at ${path}.`);
    return file;
  }

  /** Gives nothing for a file that is not there. */
  read(path: string, checkOwner = true): Promise<ConfigFile | undefined> {
    this.consulted.add(path);
    const file = this.#files.get(path) ?? readConfig(path, checkOwner, this.#machine);
    this.#files.set(path, file);
    return file;
  }

  /** The paths that an Include line names, and the scope in which to read them. */
  async include(directive: Directive, tokens: Tokens, scope: Scope): Promise<{ paths: string[]; scope: Scope }> {
    const patterns = at(directive, () => words(directive.text).map((word) => expandPath(word, tokens, this.#machine)));
    const paths = (await Promise.all(patterns.map((pattern) => this.#glob(resolve(scope.folder, pattern))))).flat();
    scope.visited.files += paths.length;
    if (paths.length > 0 && scope.depth >= MAX_INCLUDE_DEPTH) {
      throw configError(directive, `Files are included more than ${MAX_INCLUDE_DEPTH} deep. Does one include itself?`);
    }
    if (scope.visited.files > MAX_INCLUDED_FILES) throw configError(directive, tooManyFiles().message);
    return { paths, scope: { ...scope, depth: scope.depth + 1 } };
  }

  #glob(pattern: string): Promise<string[]> {
    const paths = this.#globs.get(pattern) ?? glob(pattern, this.consulted);
    this.#globs.set(pattern, paths);
    return paths;
  }
}

function tooManyFiles(): HawserError {
  return new HawserError('config', `The config includes more than ${MAX_INCLUDED_FILES.toLocaleString('en')} files.`);
}

/** As glob(3): sorted, and a wildcard does not match a leading dot. */
async function glob(pattern: string, listed: Set<string>): Promise<string[]> {
  const { root } = parse(pattern);
  let paths = [root];
  for (const part of pattern.slice(root.length).split(sep)) {
    const matches = matcherFor(part);
    const found: string[] = [];
    for (const folder of paths) {
      if (matches) listed.add(folder);
      const names = matches ? (await readdir(folder).catch(() => [])).filter(matches) : [part];
      if (found.length + names.length > MAX_INCLUDED_FILES) throw tooManyFiles();
      found.push(...names.map((name) => join(folder, name)));
    }
    paths = found;
  }
  return paths.sort();
}

async function readConfig(path: string, checkOwner: boolean, machine: Machine): Promise<ConfigFile | undefined> {
  try {
    const status = await stat(path);
    // Only a file that was named outright may be a pipe or a device: any other would hang each listing.
    if (status.isDirectory() || (checkOwner && !status.isFile())) return undefined;
    if (checkOwner && othersMayWrite(status, machine.platform)) {
      const remedy = 'Make it yours, and run chmod 600 on it.';
      throw new HawserError('config', `${path} was not used, because other users may change it. ${remedy}`);
    }
    return parseConfig(decodeText(await readLimited(path, MAX_FILE_BYTES)), path);
  } catch (error) {
    const code = systemCode(error);
    if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
    if (code === undefined) throw error;
    const cause = code === 'EACCES' ? 'permission is denied' : code;
    throw new HawserError('config', `${path} cannot be read: ${cause}.`, { cause: error });
  }
}

/** A config can run commands. Debian's ssh lets the group write where it is the user's own, as is usual on Linux. */
function othersMayWrite({ uid, gid, mode }: Stats, platform: NodeJS.Platform): boolean {
  if (platform === 'win32' || !process.getuid) return false;
  const ownGroup = platform === 'linux' && gid === process.getgid?.();
  return (uid !== 0 && uid !== process.getuid()) || (mode & (ownGroup ? 0o002 : 0o022)) !== 0;
}

function parseConfig(source: string, file: string): ConfigFile {
  if (source.includes('\0') || source.startsWith('{\\rtf')) {
    throw new HawserError('config', `${file} is not plain text. Save it as plain text, in UTF-8.`);
  }
  let block: Block = { body: [] };
  const blocks = [block];
  for (const [index, line] of source.split('\n').entries()) {
    const [keyword, text = ''] = splitKeyword(line) ?? [];
    if (keyword === undefined) continue;
    const directive = { keyword, text, file, line: index + 1 };
    const patterns = isKeyword(directive, 'host') ? at(directive, () => configWords(text)) : undefined;
    if (patterns || isKeyword(directive, 'match')) {
      block = { header: directive, patterns, body: [] };
      blocks.push(block);
    } else block.body.push(directive);
  }
  return { blocks, blocksFor: indexBlocks(blocks) };
}

function indexBlocks(blocks: Block[]): ConfigFile['blocksFor'] {
  const general: Block[] = [];
  const named = new Map<string, Block[]>();
  const included = new Set<string>();
  for (const block of blocks) {
    const { patterns, body } = block;
    // A `Match final` in an included file bears on every host, so each such file must be reached once.
    const fresh = body.filter((line) => isKeyword(line, 'include') && !included.has(line.text));
    for (const { text } of fresh) included.add(text);
    if (!patterns?.every(isPlainPattern) || fresh.length > 0) general.push(block);
    else for (const name of new Set(patterns)) named.get(name)?.push(block) ?? named.set(name, [block]);
  }
  const lineOf = (block: Block) => block.header?.line ?? 0;
  return (name) => [...general, ...(named.get(name) ?? [])].sort((one, other) => lineOf(one) - lineOf(other));
}
