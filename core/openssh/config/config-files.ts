import type { Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { dirname, join, parse, resolve, sep } from 'node:path';
import { matcherFor } from '../../system/glob-name.ts';
import type { Machine } from '../../system/machine.ts';
import { readLimited } from '../../system/read-limited.ts';
import { decodeText } from '../../system/text-file.ts';
import { HawserError, systemCode } from '../../wire/errors.ts';
import { type ConfigFile, type IndexBudget, parseConfig } from './config-blocks.ts';
import { atDirective, configError, type Directive } from './directive.ts';
import { expandPath, expandTilde, systemFolder, type Tokens } from './tokens.ts';
import { words } from './values.ts';

/** Room for some 100,000 generated hosts; anything larger is not a config. */
const MAX_FILE_BYTES = 16 * 1024 * 1024;
/** For all the files of a config together, whose text is kept while it is read. */
const MAX_TOTAL_BYTES = 2 * MAX_FILE_BYTES;
/** OpenSSH's own limit, which is what ends a file that includes itself. */
const MAX_INCLUDE_DEPTH = 16;
/** Bounds a glob that matches a whole disk, and files that each include the next many times over. */
const MAX_INCLUDED_FILES = 10_000;

/** The position of a traversal of the config files. */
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

type Budget = IndexBudget & { bytes: number };

/** A cache for one evaluation of the config: each file is read once, however many hosts and passes look at it. */
export class ConfigFiles {
  readonly #files = new Map<string, Promise<ConfigFile | undefined>>();
  readonly #globs = new Map<string, Promise<string[]>>();
  readonly #budget: Budget = { used: 0, bytes: 0 };
  readonly #machine: Machine;
  readonly #location: ConfigLocation;
  /** Every file that was looked for and every folder that was listed, whether or not it exists. */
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

  /** Undefined if the file does not exist. */
  read(path: string, checkOwner = true): Promise<ConfigFile | undefined> {
    this.consulted.add(path);
    const file = this.#files.get(path) ?? readConfig(path, checkOwner, this.#machine, this.#budget);
    this.#files.set(path, file);
    return file;
  }

  /** The paths that an Include line names, and the scope in which to read them. */
  async include(directive: Directive, tokens: Tokens, scope: Scope): Promise<{ paths: string[]; scope: Scope }> {
    const patterns = atDirective(directive, () =>
      words(directive.text).map((word) => expandPath(word, tokens, this.#machine)),
    );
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

async function readConfig(
  path: string,
  checkOwner: boolean,
  machine: Machine,
  budget: Budget,
): Promise<ConfigFile | undefined> {
  try {
    const status = await stat(path);
    // Only an explicitly named file may be a pipe or a device. An included one would hang every listing of hosts.
    if (status.isDirectory() || (checkOwner && !status.isFile())) return undefined;
    if (checkOwner && othersMayWrite(status, machine.platform)) {
      const remedy = 'Make it yours, and run chmod 600 on it.';
      throw new HawserError('config', `${path} was not used, because other users may change it. ${remedy}`);
    }
    budget.bytes += Math.min(status.size, MAX_FILE_BYTES);
    if (budget.bytes > MAX_TOTAL_BYTES) {
      throw new HawserError('config', `With ${path}, the config passes the limit of ${MAX_TOTAL_BYTES / 2 ** 20} MiB.`);
    }
    return parseConfig(decodeText(await readLimited(path, MAX_FILE_BYTES)), path, budget);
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
