/**
 * Records what a later run needs if this one is killed: what is unfinished on the target, and which files are done. It
 * is an append-only file of JSON lines named `KEY.ID.OWNER.jsonl`. A run takes a journal over by renaming it, which
 * only one of two competing runs can do.
 */

import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { digest, isAlive, thisOwner } from '../../system/process-owner.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, tryOrUndefined } from '../../wire/errors.ts';

const VERSION = 1;
const UNOWNED = 'free';
/** Finished files are recorded in batches. A file whose record is lost in a crash is compared or sent again. */
const BATCH_MS = 250;
/** How long an abandoned journal is kept. One that records where a user's old file is never expires. */
const KEEP_MS = 30 * 24 * 60 * 60 * 1000;

/** The target acknowledged the first `offset` bytes of `from`, which had this size and time. */
export interface Checkpoint {
  from: string;
  to: string;
  size: number;
  modified?: number;
  offset: number;
}

/** Where a write's bytes come from: this computer (`home`), a file beside the target, or the job's source host. */
export interface Origin {
  on: 'home' | 'target' | 'source';
  path: string;
}

export type Entry =
  /** The folder may hold temporary files of this job that have no entry of their own. */
  | { kind: 'folder'; path: string }
  | { kind: 'temporary'; path: string; local?: boolean; checkpoint?: Checkpoint }
  /** A new file that is being written under its final name, and will have `size` bytes. */
  | { kind: 'direct'; path: string; size?: number; from?: Origin }
  /** The old file may have been renamed to `copy`, so that `from` can take its name. */
  | { kind: 'aside'; path: string; copy: string; from?: string }
  /** The file is being written in place, and `copy` holds its old contents. */
  | { kind: 'rewrite'; path: string; copy: string; local: boolean; from?: Origin }
  /** The source at `path` is copied to `to`, because the user chose to keep both. */
  | { kind: 'renamed'; path: string; to: string };

export type EntryOf<Kind> = Extract<Entry, { kind: Kind }>;
type EntryName = Pick<Entry, 'kind' | 'path'>;
type Line = { version?: number; token?: string; set?: Entry; clear?: EntryName[]; facts?: string[] };

const keyOf = ({ kind, path }: EntryName) => `${kind} ${path}`;
/** 52 bits. With a million files, one job in ten thousand has a collision, which costs only a question or a copy. */
const fingerprint = (fact: string) => digest(fact, 13);

/**
 * Journals that could not be written to disk, by folder and job, so that a later run in this process can still clean
 * up.
 */
const unsavedJournals = new Map<string, Line[]>();

export class Journal {
  /** Holds the journals, and recovery copies that cannot be kept beside their files. */
  readonly folder: string;
  /** Part of every temporary name of this run, so that a delayed request from an earlier run cannot touch its files. */
  readonly token = randomBytes(5).toString('hex');
  readonly #key: string;
  readonly #earlierTokens = new Set<string>();
  readonly #earlierFacts = new Set<number>();
  readonly #entries = new Map<string, Entry>();
  /** How many temporary files each folder holds now. */
  readonly #busy = new Map<string, number>();
  #facts: string[] = [];
  #id = this.token;
  #file: string | undefined;
  #fd: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  #writeFailed = false;

  /** Takes over the journal of an earlier run of `job` (any text that identifies it), unless that is in use. */
  static async open(folder: string, job: string): Promise<Journal> {
    const journal = new Journal(folder, job);
    // A failure means that another run took the file first.
    for (const name of tryOrUndefined(() => fs.readdirSync(folder)) ?? [])
      await journal.#consider(name).catch(() => {});
    journal.#restoreUnsaved();
    return journal;
  }

  private constructor(folder: string, job: string) {
    this.folder = folder;
    this.#key = digest(job);
  }

  #restoreUnsaved(): void {
    const unsaved = unsavedJournals.get(this.#memoryKey);
    if (!unsaved) return;
    unsavedJournals.delete(this.#memoryKey);
    this.#entries.clear();
    for (const line of unsaved) this.#replay(line);
    this.#writeFailed = true;
  }

  /** Something is unfinished on the target, and the journal on disk may not record it. */
  get unsaved(): boolean {
    return this.#writeFailed && this.needsRecovery;
  }

  get #memoryKey(): string {
    return join(this.folder, this.#key);
  }

  get resumed(): boolean {
    return this.#earlierTokens.size > 0;
  }

  /** Whether anything on the target still has to be finished or removed. */
  get needsRecovery(): boolean {
    return this.entries().some(({ kind }) => kind !== 'renamed');
  }

  owns(token: string): boolean {
    return token === this.token || this.#earlierTokens.has(token);
  }

  entries(): Entry[] {
    return [...this.#entries.values()];
  }

  get<Kind extends Entry['kind']>(kind: Kind, path: string): EntryOf<Kind> | undefined {
    return this.#entries.get(keyOf({ kind, path })) as EntryOf<Kind> | undefined;
  }

  /** Writes synchronously. If the journal cannot be written, an ordinary copy goes on, but a write in place fails. */
  set(entry: Entry): void {
    const vital = entry.kind === 'rewrite';
    if (!this.#write({ set: entry }, vital) && vital) {
      throw new HawserError('store', `Could not note the recovery copy in ${escapeForDisplay(this.folder)}.`);
    }
    this.#entries.set(keyOf(entry), entry);
  }

  clear({ kind, path }: EntryName): void {
    if (this.#entries.delete(keyOf({ kind, path }))) this.#write({ clear: [{ kind, path }] }, kind === 'rewrite');
  }

  /**
   * Call before creating a temporary file in a folder, and call `leave` once it is gone. Only the first call writes.
   */
  enter(folder: string): void {
    const count = this.#busy.get(folder);
    if (count === undefined) this.set({ kind: 'folder', path: folder });
    this.#busy.set(folder, (count ?? 0) + 1);
  }

  leave(folder: string): void {
    this.#busy.set(folder, (this.#busy.get(folder) ?? 1) - 1);
    this.#flushSoon();
  }

  /** Records a fact that later runs can test with `recalls`. */
  remember(fact: string): void {
    this.#facts.push(fact);
    this.#flushSoon();
  }

  recalls(fact: string): boolean {
    return this.#earlierFacts.size > 0 && this.#earlierFacts.has(Number.parseInt(fingerprint(fact), 16));
  }

  /** Keeps the journal for a later run if `keep` is set or recovery is needed, and otherwise deletes it. */
  close(keep: boolean): void {
    if (!keep) this.#facts = [];
    this.flush();
    if (this.unsaved) {
      const tokens = [this.token, ...this.#earlierTokens].map((token) => ({ token }));
      unsavedJournals.set(this.#memoryKey, [...tokens, ...this.entries().map((set) => ({ set }))]);
    }
    try {
      if (this.#fd !== undefined) fs.closeSync(this.#fd);
      if (this.#file && (keep || this.needsRecovery)) fs.renameSync(this.#file, this.#pathFor(UNOWNED));
      else if (this.#file) fs.rmSync(this.#file);
    } catch {
      // Another run can still take it over once this process has ended.
    }
    this.#fd = this.#file = undefined;
  }

  #pathFor(owner: string, id = this.#id): string {
    return join(this.folder, `${this.#key}.${id}.${owner}.jsonl`);
  }

  async #consider(name: string): Promise<void> {
    const [key, id = '', owner = '', extension] = name.split('.');
    const path = join(this.folder, name);
    if (extension !== 'jsonl') return;
    const wanted = key === this.#key && !this.#file;
    if (!(wanted || Date.now() - fs.statSync(path).mtimeMs > KEEP_MS) || isAlive(owner, path)) return;
    const { readLines } = await import('./journal-lines.ts');
    const lines = readLines<Line>(path);
    if (lines.some(({ version = VERSION }) => version !== VERSION)) return;
    if (!wanted) {
      if (!lines.some(({ set }) => set?.kind === 'rewrite' || set?.kind === 'aside')) fs.rmSync(path);
      return;
    }
    const taken = this.#pathFor(thisOwner(), id);
    fs.renameSync(path, taken);
    this.#file = taken;
    this.#id = id;
    for (const line of lines) this.#replay(line);
  }

  #replay({ token, set, clear = [], facts = [] }: Line): void {
    if (token) this.#earlierTokens.add(token);
    if (set) this.#entries.set(keyOf(set), set);
    for (const name of clear) this.#entries.delete(keyOf(name));
    for (const fact of facts) this.#earlierFacts.add(Number.parseInt(fact, 16));
  }

  #flushSoon(): void {
    this.#timer ??= setTimeout(() => this.flush(), BATCH_MS).unref();
  }

  /** Writes the pending batch, and drops the entries of folders that no longer hold a temporary file. */
  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const clear: EntryName[] = [];
    for (const [path, count] of this.#busy) if (count === 0) clear.push({ kind: 'folder', path });
    for (const name of clear) {
      this.#busy.delete(name.path);
      this.#entries.delete(keyOf(name));
    }
    if (clear.length + this.#facts.length > 0) this.#write({ clear, facts: this.#facts.map(fingerprint) });
    this.#facts = [];
  }

  #write(line: Line, durable = false): boolean {
    try {
      if (this.#fd === undefined) {
        fs.mkdirSync(this.folder, { recursive: true, mode: 0o700 });
        this.#file ??= this.#pathFor(thisOwner());
        this.#fd = fs.openSync(this.#file, 'a', 0o600);
        fs.appendFileSync(this.#fd, `\n${JSON.stringify({ version: VERSION, token: this.token })}`);
      }
      // The line break comes first, so that a line cut short by a full disk does not corrupt the next one.
      fs.appendFileSync(this.#fd, `\n${JSON.stringify(line)}`);
      if (durable) fs.fsyncSync(this.#fd);
      return true;
    } catch {
      this.#writeFailed = true;
      return false;
    }
  }
}
