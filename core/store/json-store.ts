import { createHash } from 'node:crypto';
import { mkdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { ZodType } from 'zod';
import { Emitter, Mutex } from '../system/async.ts';
import { writeAtomically } from '../system/atomic-write.ts';
import { withFileLock } from '../system/file-lock.ts';
import type { Machine } from '../system/machine.ts';
import { pollFiles } from '../system/poll-files.ts';
import { readLimited } from '../system/read-limited.ts';
import { decodeText } from '../system/text-file.ts';
import { HawserError, systemCode, tryOrUndefined } from '../wire/errors.ts';
import { nestsTooDeeply } from '../wire/nesting.ts';
import { backUp, backupsOf } from './backups.ts';
import { dataFolder } from './data-folder.ts';

interface StoreFormat<Data extends object> {
  /** The file's name in the data folder. */
  file: string;
  /** What the file holds, for use in messages, such as "saved hosts". */
  description: string;
  /** Increase it only if an older release would do harm by writing the file. A new optional field needs no increase. */
  version: number;
  /**
   * If set, a damaged file is left in place and cannot be written until `recover` is called. Otherwise it is replaced
   * automatically with the last good backup.
   */
  manualRecovery?: boolean;
  /** How many backups to keep, if fewer than the default. */
  backups?: number;
  empty(): Data;
  /** Converts the contents of a file of an earlier version. The file itself changes only at the next update. */
  migrate?(data: object, version: number): object;
  /** Called only when there is a file to validate. The parsed output is not used, so unknown fields survive a write. */
  schema(): Promise<ZodType<Data>>;
}

/** Enough for about 100,000 saved hosts. */
const MAX_FILE_BYTES = 64 * 1024 * 1024;

/** Warnings for the user from any store, such as that a damaged file was replaced with its backup. */
export const storeNotices = new Emitter<string>();

/**
 * Fires on each read of a damaged file that needs `recover`. The commands print it; the app learns of it through
 * `watch`.
 */
export const damageNotices = new Emitter<string>();

/** Describes a damaged file that the user has not yet chosen to recover. */
export interface Damage {
  /** What is wrong, and where a copy of the damaged file has been saved. */
  message: string;
  /** The last good backup, which is read in the meantime. `time` is in milliseconds since 1970. */
  copy?: { path: string; time: number };
}

interface ReadResult<Data> {
  data: Data;
  damage?: Damage;
}

/** Replaces the file, provided that its lock is still held. */
type Save = (text: string) => Promise<void>;

type Contents<Data> =
  | { state: 'good'; data: Data }
  | { state: 'missing' }
  /** Written by a newer release. `data` is present if it still passes this release's schema. */
  | { state: 'newer'; data?: Data }
  | { state: 'damaged'; source: Buffer; why: string };

/** One JSON file in the data folder. The app and the commands may use it concurrently, so nothing is cached. */
export class JsonStore<Data extends object> {
  readonly path: string;
  /** The notice for the user, set when a damaged file had no good backup and was reset to empty. */
  loss: string | undefined;
  readonly #format: StoreFormat<Data>;
  readonly #mutex = new Mutex();
  readonly #saved = new Emitter<ReadResult<Data>>();

  constructor(format: StoreFormat<Data>, machine: Machine) {
    this.#format = format;
    this.path = join(dataFolder(machine), format.file);
  }

  /** If the file is damaged, returns the last good backup and emits a notice. Other problems fail with `store`. */
  async read(): Promise<Data> {
    const { data, damage } = await this.#inspect();
    if (damage && !damage.copy)
      throw new HawserError('store', this.#recoveryAdvice(damage), { details: { damaged: this.path } });
    if (damage) damageNotices.emit(this.#recoveryAdvice(damage));
    return data;
  }

  /** Like `read`, but without repairs or notices. Returns undefined if the file is damaged, newer or unreadable. */
  async peek(): Promise<Data | undefined> {
    const contents = await this.#load(this.path).catch(() => undefined);
    if (contents?.state === 'missing') return this.#format.empty();
    return contents?.state === 'good' ? contents.data : undefined;
  }

  /** Replaces a damaged file with its last good backup, or with empty data if there is none. */
  async recover(): Promise<void> {
    try {
      await this.#locked(async (save) => {
        const contents = await this.#load(this.path);
        if (contents.state !== 'damaged') return;
        const { data } = await this.#preserveDamaged(contents);
        await save(this.#encode(data));
        this.#saved.emit({ data });
      });
    } catch (error) {
      throw this.#toStoreError(error, `The ${this.#format.description} could not be restored.`);
    }
  }

  /**
   * Locks the file, reads it, lets `change` modify the data in place, and saves it. If `change` throws, nothing is
   * saved.
   */
  async update<Result>(change: (data: Data) => Result): Promise<Result> {
    try {
      return await this.#locked(async (save) => {
        const data = await this.#current(save);
        const before = this.#encode(data);
        const result = change(data);
        const text = this.#encode(data);
        if (text === before) return result;
        const problem =
          Buffer.byteLength(text) > MAX_FILE_BYTES ? 'it is too large' : await this.#findProblem(JSON.parse(text));
        if (problem) throw new HawserError('invalid-input', `The change was not saved, because ${problem}.`);
        await save(text);
        await backUp(this.path, text, this.#format.backups).catch((error) =>
          storeNotices.emit(this.#toStoreError(error, 'Saved, but not backed up.').message),
        );
        this.#saved.emit({ data });
        return result;
      });
    } catch (error) {
      throw this.#toStoreError(
        error,
        `The change to the ${this.#format.description} was not saved; the file is as it was.`,
      );
    }
  }

  /**
   * Calls `listener` with the data now, and after each change by any process. A failed read emits a notice. Returns an
   * unsubscribe function.
   */
  watch(listener: (data: Data, damage?: Damage) => void): () => void {
    let last: string | undefined;
    let stopped = false;
    const isNew = (text: string) => {
      const differs = text !== last;
      last = text;
      return differs && !stopped;
    };
    const notify = ({ data, damage }: ReadResult<Data>) =>
      isNew(JSON.stringify([data, damage])) && (damage ? listener(data, damage) : listener(data));
    let saves = 0;
    const stopListening = this.#saved.on((result) => {
      saves++;
      notify(result);
    });
    const stopFollowing = pollFiles(async () => {
      const before = saves;
      await this.#inspect().then(
        // If this store saved while the read was in progress, the result is out of date.
        (result) => saves === before && notify(result),
        ({ message }: HawserError) => isNew(message) && storeNotices.emit(message),
      );
      return [this.path];
    });
    return () => {
      stopped = true;
      stopListening();
      stopFollowing();
    };
  }

  async #inspect(): Promise<ReadResult<Data>> {
    try {
      const contents = await this.#load(this.path);
      if (contents.state === 'missing') return { data: this.#format.empty() };
      if (contents.state !== 'damaged' && contents.data) return { data: contents.data };
      if (contents.state !== 'damaged') throw this.#newerVersionError();
      if (this.#format.manualRecovery) return await this.#preserveDamaged(contents);
      return { data: await this.#locked((save) => this.#current(save)) };
    } catch (error) {
      throw this.#toStoreError(error, `The ${this.#format.description} could not be read.`);
    }
  }

  #locked<Value>(task: (save: Save) => Promise<Value>): Promise<Value> {
    return this.#mutex.runExclusive(async () => {
      await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
      return withFileLock(this.path, (confirm) =>
        task((text) => writeAtomically(this.path, text, { beforeReplace: confirm })),
      );
    });
  }

  /** Reads the data that an update starts from, repairing the file if that is allowed. Call it with the lock held. */
  async #current(save: Save): Promise<Data> {
    const contents = await this.#load(this.path);
    if (contents.state === 'newer') throw this.#newerVersionError();
    if (contents.state !== 'damaged') return contents.state === 'good' ? contents.data : this.#format.empty();
    const { data, damage } = await this.#preserveDamaged(contents);
    if (this.#format.manualRecovery) throw new HawserError('store', this.#recoveryAdvice(damage));
    await save(this.#encode(data));
    const outcome = damage.copy
      ? 'The last good copy is back in use.'
      : 'There was no good copy, so Hawser starts afresh.';
    const notice = `${damage.message} ${outcome}`;
    if (!damage.copy) this.loss = notice;
    storeNotices.emit(notice);
    return data;
  }

  async #load(path: string): Promise<Contents<Data>> {
    const source = await readLimited(path, MAX_FILE_BYTES).catch((error) => {
      if (systemCode(error) !== 'ENOENT') throw error;
    });
    if (!source) return { state: 'missing' };
    const document = parseJson(source);
    if (!document) return { state: 'damaged', source, why: 'it is not a JSON object' };
    const { version, ...stored } = document;
    if (typeof version !== 'number' || version < 1) return { state: 'damaged', source, why: 'it has no version' };
    const isOlder = version < this.#format.version && !nestsTooDeeply(stored);
    const data = (isOlder && this.#format.migrate?.(stored, version)) || stored;
    const why = await this.#findProblem(data);
    if (version > this.#format.version) return { state: 'newer', data: why ? undefined : (data as Data) };
    return why ? { state: 'damaged', source, why } : { state: 'good', data: data as Data };
  }

  async #findProblem(data: unknown): Promise<string | undefined> {
    if (nestsTooDeeply(data)) return 'it nests too deeply';
    const issue = (await this.#format.schema()).safeParse(data).error?.issues[0];
    return issue && `${issue.path.join('.')} is not valid (${issue.message})`;
  }

  #encode(data: Data): string {
    return `${JSON.stringify({ version: this.#format.version, ...data }, undefined, 2)}\n`;
  }

  /**
   * Saves a copy of the damaged file, and finds the last good backup. The file is copied, not moved, so that the store
   * never appears empty. The copy is named by its hash, so the same damage is saved only once.
   */
  async #preserveDamaged({ source, why }: { source: Buffer; why: string }): Promise<Required<ReadResult<Data>>> {
    const copyPath = `${this.path}.damaged-${createHash('sha256').update(source).digest('hex').slice(0, 8)}`;
    if (!(await stat(copyPath).catch(() => undefined))) await writeAtomically(copyPath, source);
    const message = `The file of ${this.#format.description} is damaged: ${why}. It is kept as ${copyPath}.`;
    for (const path of backupsOf(this.path)) {
      const contents = await this.#load(path);
      if (contents.state !== 'good') continue;
      return { data: contents.data, damage: { message, copy: { path, time: (await stat(path)).mtimeMs } } };
    }
    return { data: this.#format.empty(), damage: { message } };
  }

  #recoveryAdvice({ message, copy }: Damage): string {
    if (!copy) return `${message} There is no good copy. Repair ${this.path}, or delete it to start afresh.`;
    return `${message} The last good copy is read meanwhile, and nothing is saved. Restore it in the app, or copy ${copy.path} over ${basename(this.path)}.`;
  }

  #newerVersionError(): HawserError {
    return new HawserError('store', `${this.path} is from a newer version of Hawser. Update Hawser to use it.`);
  }

  /** Wraps an I/O error in a `store` error. A `HawserError` thrown by the caller's `change` passes through. */
  #toStoreError(error: unknown, outcome: string): HawserError {
    const { code, message } = HawserError.from(error);
    if (error instanceof HawserError && code !== 'store' && code !== 'limit') return error;
    const cause = CAUSES[systemCode(error) ?? ''];
    return new HawserError('store', `${outcome} ${cause ? `${cause}: ${this.path}` : message}`, { cause: error });
  }
}

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'Permission is denied',
  EDQUOT: 'The disk quota is used up',
  EFBIG: 'The file would pass the limit on file sizes',
  EISDIR: 'A folder is in the way',
  ENOSPC: 'The disk is full',
  EROFS: 'The disk is read-only',
};

function parseJson(source: Buffer): Record<string, unknown> | undefined {
  const document = tryOrUndefined(() => JSON.parse(decodeText(source)));
  return typeof document === 'object' && document !== null ? document : undefined;
}
