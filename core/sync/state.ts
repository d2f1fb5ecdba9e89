/**
 * The saved state of a sync: how the two folders looked when they last matched. Each side is compared only with its own
 * earlier state, so clocks need not agree and times need not be settable. Without the state a sync is slower and
 * reports more conflicts, but loses nothing.
 */

import { mkdir, readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { writeAtomically } from '../system/atomic-write.ts';
import { digest } from '../system/process-owner.ts';
import { HawserError, systemCode } from '../wire/errors.ts';
import { type BySide, childOf, nameOf, parentOf, type SyncEntry } from './sync-types.ts';

const VERSION = 1;
export const FOLDER_STAMP = 'folder';

/** In the order of the file's `sides`. */
type Stamps = [string, string];

const isPair = (value: unknown): value is [string, unknown] =>
  Array.isArray(value) && value.length === 2 && typeof value[0] === 'string';
const isEntry = (entry: unknown) =>
  isPair(entry) && entry[0] !== '' && isPair(entry[1]) && typeof entry[1][1] === 'string';

/** Not a zod schema, which would take about 0.4 s for 100,000 files. */
const areFolders = (folders: unknown) =>
  Array.isArray(folders) &&
  folders.every((folder) => isPair(folder) && Array.isArray(folder[1]) && folder[1].every(isEntry));

export function stampOf({ kind, size, modified, link }: SyncEntry): string {
  if (kind === 'folder') return FOLDER_STAMP;
  // Uses `join`, since V8 stores a concatenation as a tree of its parts, which takes twice the memory.
  return kind === 'link' ? `-> ${link}` : [String(size), String(modified)].join(' ');
}

export class SyncState {
  /** Why the saved state could not be used. */
  loadError: string | undefined;
  readonly #file: string;
  readonly #sides: string[];
  /** The sides are stored in sorted order, so that a sync in the other direction shares the file. */
  readonly #swapped: boolean;
  #folders = new Map<string, Map<string, Stamps>>();
  #unsaved = false;
  #writable = true;

  private constructor(folder: string, { source, target }: BySide<string>) {
    this.#swapped = source > target;
    this.#sides = this.#swapped ? [target, source] : [source, target];
    this.#file = join(folder, `${digest(JSON.stringify(this.#sides))}.json`);
  }

  /** `sides` is any text that identifies each folder from one run to the next. */
  static async load(folder: string, sides: BySide<string>): Promise<SyncState> {
    const state = new SyncState(folder, sides);
    try {
      state.#parse(await readFile(state.#file, 'utf8'));
    } catch (thrown) {
      state.#folders.clear();
      const why = state.#writable ? 'cannot be read' : 'is from a newer version of Hawser';
      if (systemCode(thrown) !== 'ENOENT') {
        state.loadError = `The state of the last sync (${state.#file}) ${why}, so this one starts afresh.`;
      }
    }
    return state;
  }

  get empty(): boolean {
    return !this.#folders.get('')?.size;
  }

  get unsaved(): boolean {
    return this.#unsaved;
  }

  get(path: string): BySide<string> | undefined {
    const stamps = this.#folders.get(parentOf(path))?.get(nameOf(path));
    return stamps && { source: stamps[this.#swapped ? 1 : 0], target: stamps[this.#swapped ? 0 : 1] };
  }

  set(path: string, found: BySide<SyncEntry>): void {
    const [source, target] = [stampOf(found.source), stampOf(found.target)];
    const before = this.get(path);
    if (before?.source === source && before.target === target) return;
    if (before?.source === FOLDER_STAMP) this.forget(path);
    const names = this.#folders.get(parentOf(path)) ?? new Map<string, Stamps>();
    this.#folders.set(parentOf(path), names.set(nameOf(path), this.#swapped ? [target, source] : [source, target]));
    this.#unsaved = true;
  }

  forget(path: string): void {
    for (const name of this.namesIn(path)) this.forget(childOf(path, name));
    this.#folders.delete(path);
    if (this.#folders.get(parentOf(path))?.delete(nameOf(path))) this.#unsaved = true;
  }

  namesIn(folder: string): string[] {
    return [...(this.#folders.get(folder)?.keys() ?? [])];
  }

  /** Adopts what a preview of the same two folders found. A preview saves nothing itself, since it is not a sync. */
  adopt(preview: SyncState): void {
    if (preview.#file !== this.#file || !preview.#unsaved) return;
    this.#folders = preview.#folders;
    this.#unsaved = true;
  }

  async save(): Promise<void> {
    if (!this.#unsaved || !this.#writable) return;
    this.#unsaved = false;
    // Serialises one folder at a time, to avoid a second copy of the whole state.
    const folders = Array.from(this.#folders, ([path, names]) => JSON.stringify([path, [...names]]));
    const text = `{"version":${VERSION},"sides":${JSON.stringify(this.#sides)},"folders":[${folders.join()}]}`;
    try {
      await mkdir(dirname(this.#file), { recursive: true, mode: 0o700 });
      await writeAtomically(this.#file, text);
    } catch (cause) {
      this.#unsaved = true;
      const why = systemCode(cause) ?? 'an unknown fault';
      const message = `The state of this sync could not be saved as ${this.#file} (${why}). The next may send files again.`;
      throw new HawserError('store', message, { cause });
    }
  }

  #parse(text: string): void {
    const { version, folders } = JSON.parse(text) ?? {};
    this.#writable = !(typeof version === 'number' && version > VERSION);
    if (version !== VERSION || !areFolders(folders)) throw new Error('not a state of this version');
    for (const [path, entries] of folders) this.#folders.set(path, new Map(entries));
  }
}
