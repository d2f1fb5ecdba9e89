/**
 * Resolves the paths of a served folder to real ones, one component at a time, so that the system never follows a link
 * itself. The result is valid only until a link is created or something is renamed: see `confined-files.ts`.
 */

import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Attributes, FileSystem } from '../file-system.ts';
import { walkTree } from '../walk-tree.ts';
import { legalOnWindows } from '../windows-names.ts';

/** The same limit as Linux; more than this is a loop. */
const MAX_LINKS = 40;
/** A folder is searched for links before it is moved up, and other requests wait meanwhile. */
const MAX_SEARCHED_ENTRIES = 200_000;

export interface ResolvedPath {
  /** The path components from the root down. Only the last can be a link. */
  names: readonly string[];
  real: string;
  /** Absent if nothing is there. */
  found?: Attributes;
}

const leadsOut = (path: string) =>
  new HawserError('permission-denied', `${escapeForDisplay(path)} leads out of the served folder.`);

const namesOf = (path: string) => path.split('/').filter((name) => name !== '' && name !== '.');

/** What follows `start` in `names`, if they begin with it. */
function after(start: readonly string[], names: string[]): string[] | undefined {
  return start.every((name, index) => names[index] === name) ? names.slice(start.length) : undefined;
}

export class Confinement {
  readonly #disk: FileSystem;
  readonly #root: string;
  readonly #shownAs: readonly string[];
  readonly #windows: boolean;

  /** `root` must contain no links. Clients see it as `shownAs`. */
  constructor(disk: FileSystem, root: string, shownAs = '/') {
    this.#shownAs = namesOf(shownAs);
    this.#disk = disk;
    this.#root = root;
    this.#windows = disk.paths.style === 'windows';
  }

  #real(names: readonly string[]): string {
    return names.reduce((folder, name) => this.#disk.paths.join(folder, name), this.#root);
  }

  /** The path as clients see it. */
  shown(names: readonly string[]): string {
    return `/${[...this.#shownAs, ...names].join('/')}`;
  }

  #fromRoot(path: string): string[] {
    const names = after(this.#shownAs, namesOf(path));
    if (!names) throw leadsOut(path);
    return names;
  }

  /** On Windows a name could be a path (`a\..\..`), a drive, a stream (`a:b`), a device (`NUL`) or an alias (`.. `). */
  #check(name: string): string {
    if (!name.includes('\0') && (!this.#windows || legalOnWindows(name) === name)) return name;
    throw new HawserError('invalid-name', `${escapeForDisplay(name)} is not allowed as a name.`);
  }

  /** Splits a link's target into components. Undefined for an absolute target outside the served folder. */
  #parse(target: string): { absolute: boolean; names: string[] } | undefined {
    const namesIn = (path: string) => namesOf(this.#windows ? path.replaceAll('\\', '/') : path);
    const absolute = (this.#windows ? /^([\\/]|[a-z]:)/i : /^\//).test(target);
    const names = absolute ? after(namesIn(this.#root), namesIn(target)) : namesIn(target);
    return names && { absolute, names };
  }

  /** In a client's path, `..` stops at the root, as in a chroot. A link that leads above the root is refused. */
  async locate(path: string, { follow }: { follow: boolean }): Promise<ResolvedPath> {
    const ahead = this.#fromRoot(path).map((name) => ({ name, linked: false }));
    let names: string[] = [];
    let found: Attributes | undefined;
    let links = 0;
    for (let step = ahead.shift(); step; step = ahead.shift()) {
      found = undefined;
      if (step.name === '..') {
        if (names.pop() === undefined && step.linked) throw leadsOut(path);
        continue;
      }
      const real = this.#real([...names, this.#check(step.name)]);
      const last = ahead.length === 0;
      const there = await this.#disk.lstat(real).catch((error) => {
        if (!last || !hasCode(error, 'not-found')) throw error;
      });
      if (!there) return { names: [...names, step.name], real };
      if (there.kind === 'link' && (follow || !last)) {
        if (++links > MAX_LINKS)
          throw new HawserError('not-found', `${escapeForDisplay(path)} leads through too many links.`);
        const target = this.#parse(await this.#disk.readLink(real));
        if (!target) throw leadsOut(path);
        if (target.absolute) names = [];
        ahead.unshift(...target.names.map((name) => ({ name, linked: true })));
      } else if (last || there.kind === 'folder') {
        names.push(step.name);
        found = there;
      } else throw new HawserError('not-a-folder', `Part of ${escapeForDisplay(path)} is not a folder.`);
    }
    const real = this.#real(names);
    return { names, real, found: found ?? (await this.#disk.lstat(real)) };
  }

  /** A link's target, translated to the paths that clients see. */
  async readLink({ real, names }: ResolvedPath): Promise<string> {
    const text = await this.#disk.readLink(real);
    const target = this.#parse(text);
    if (!target) throw leadsOut(names.join('/'));
    if (target.absolute) return this.shown(target.names);
    return this.#windows ? text.replaceAll('\\', '/') : text;
  }

  /**
   * The target to store for a client's new link. The server would not follow a link out of the folder, but the owner's
   * other programs would, so such a link is refused: `..` may come only at the start, where no other link can change
   * its meaning, and may not go above the root.
   */
  linkText(link: ResolvedPath, target: string): string {
    const absolute = target.startsWith('/');
    const names = absolute ? this.#fromRoot(target) : namesOf(target);
    const parentCount = leadingParentCount(names);
    if (names.includes('..', parentCount) || parentCount > (absolute ? 0 : link.names.length - 1))
      throw leadsOut(target);
    for (const name of names.slice(parentCount)) this.#check(name);
    if (absolute) return this.#real(names);
    return this.#windows ? target.replaceAll('/', '\\') : target;
  }

  /** Refuses a move towards the root that would make a relative link, or one inside a moved folder, point outside. */
  async checkMove(from: ResolvedPath, to: ResolvedPath): Promise<void> {
    if (to.names.length >= from.names.length || from.found?.kind === 'file') return;
    let entries = 0;
    await walkTree(this.#disk, from.real, {
      enter: async ({ kind, path, depth }) => {
        if (++entries > MAX_SEARCHED_ENTRIES) throw new HawserError('limit', 'The folder is too large to be moved up.');
        const target = kind === 'link' ? this.#parse(await this.#disk.readLink(path)) : undefined;
        const ups = target?.absolute === false ? target.names.filter((name) => name === '..').length : 0;
        if (ups > to.names.length - 1 + depth) throw leadsOut(to.names.join('/'));
      },
    });
  }
}

function leadingParentCount(names: readonly string[]): number {
  const first = names.findIndex((name) => name !== '..');
  return first < 0 ? names.length : first;
}
