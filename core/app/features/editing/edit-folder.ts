/** Stores an edit in a folder that only its user may enter. No backups are made, since they would outlive the edit. */

import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { legalOnWindows } from '../../../files/windows-names.ts';
import { dataFolder } from '../../../store/data-folder.ts';
import { storeNotices } from '../../../store/json-store.ts';
import { parseLocation } from '../../../store/parse-target.ts';
import { formatSite, type Location } from '../../../store/target.ts';
import { writeAtomically } from '../../../system/atomic-write.ts';
import type { Machine } from '../../../system/machine.ts';
import { isAlive } from '../../../system/process-owner.ts';
import { decodeText } from '../../../system/text-file.ts';
import { type ErrorCode, HawserError, systemCode } from '../../../wire/errors.ts';
import { nestsTooDeeply } from '../../../wire/nesting.ts';

const VERSION = 1;
const RECORD = 'edit.json';
/**
 * How much of the end of a name is kept. At four bytes a character, a temporary name beside it still fits every disk.
 */
const NAME_CHARACTERS = 50;

const editState = z.object({
  label: z.string(),
  /** Set once the file has been renamed. The copy keeps its name, since another editor has it open. */
  firstLabel: z.string().optional(),
  /** The SHA-256 of the file as it was last read or written. */
  base: z.string(),
  /** For recreating the file if it has been deleted. */
  mode: z.int().optional(),
  charset: z.string(),
  marked: z.boolean(),
  guessed: z.boolean(),
  /** The built-in editor's text. Absent for an edit in an external editor. */
  text: z.string().optional(),
  /** Why the last save failed. */
  error: z.object({ code: z.custom<ErrorCode>((code) => typeof code === 'string'), message: z.string() }).optional(),
  /** The process that has it open. */
  owner: z.string().optional(),
});

const storedEdit = z.looseObject({ host: z.string().optional(), path: z.string(), ...editState.shape });

export type EditRecord = z.infer<typeof editState> & { file: Location };

/**
 * A name for the local copy. It keeps the extension, for syntax highlighting, and drops any character that is special
 * to a shell, an editor's arguments or a disk.
 */
export function copyName(label: string): string {
  const name = [...label.slice(label.lastIndexOf('/') + 1)].slice(-NAME_CHARACTERS).join('');
  return legalOnWindows(name.replace(/[^\p{L}\p{N}._-]|^-|\.$/gu, '_') || '_');
}

const editsFolder = (machine: Machine) => join(dataFolder(machine), 'edits');

export class EditFolder {
  readonly id: string;
  readonly #path: string;

  constructor(machine: Machine, id: string) {
    this.id = id;
    this.#path = join(editsFolder(machine), id);
  }

  /** The edits that no running instance has open. One that cannot be read is left as it is, with a notice. */
  static async unowned(machine: Machine): Promise<{ folder: EditFolder; record: EditRecord }[]> {
    const ids = await readdir(editsFolder(machine)).catch(() => []);
    const found = [];
    for (const id of ids.filter((name) => z.uuid().safeParse(name).success)) {
      const folder = new EditFolder(machine, id);
      const kept = await folder.#read().catch(({ message }: HawserError) => void storeNotices.emit(message));
      if (kept && !kept.owned) found.push({ folder, record: kept.record });
    }
    return found;
  }

  /**
   * The record that an earlier edit with this id left. Fails if another instance owns it, since a new edit would remove
   * it.
   */
  async readExisting(): Promise<EditRecord | undefined> {
    const kept = await this.#read();
    if (!kept?.owned) return kept?.record;
    const message = 'This file has unsaved changes in another Hawser. They are kept. Save them there, or quit it.';
    throw new HawserError('store', message);
  }

  /** The copy has a folder of its own, so that its name cannot collide with Hawser's own files. */
  copyPath({ label, firstLabel = label }: EditRecord): string {
    return join(this.#path, 'copy', copyName(firstLabel));
  }

  persist({ file, ...state }: EditRecord): Promise<void> {
    const stored = { version: VERSION, host: formatSite(file), path: file.path, ...state };
    return this.#write(this.#path, () => writeAtomically(join(this.#path, RECORD), JSON.stringify(stored)));
  }

  writeCopy(record: EditRecord, bytes: Buffer): Promise<void> {
    return this.#write(join(this.#path, 'copy'), () => writeAtomically(this.copyPath(record), bytes));
  }

  /** Runs `work` on a snapshot file holding `bytes`, which no editor can change meanwhile. */
  async withSnapshot<Value>(bytes: Buffer, mode = 0o600, work: (path: string) => Promise<Value>): Promise<Value> {
    const path = join(this.#path, 'sending');
    await this.#write(this.#path, async () => {
      await rm(path, { force: true });
      await writeFile(path, bytes, { mode: (mode & 0o777) | 0o600 });
    });
    return work(path).finally(() => rm(path, { force: true }));
  }

  remove(): Promise<void> {
    return rm(this.#path, { recursive: true, force: true, maxRetries: 3 });
  }

  async #read(): Promise<{ record: EditRecord; owned: boolean } | undefined> {
    const file = join(this.#path, RECORD);
    try {
      const { version, ...data } = JSON.parse(decodeText(await readFile(file))) ?? {};
      if (version !== VERSION || nestsTooDeeply(data)) throw new Error('not a record of this version');
      const { host, path, ...state } = storedEdit.parse(data);
      const record = { ...state, file: parseLocation(host, path) };
      return { record, owned: isAlive(record.owner ?? '', file) };
    } catch (error) {
      if (['ENOENT', 'ENOTDIR'].includes(systemCode(error) ?? '')) return undefined;
      const message = `A kept edit is damaged, or from a newer Hawser. It is left as it is, in ${this.#path}.`;
      throw new HawserError('store', message);
    }
  }

  async #write(folder: string, write: () => Promise<void>): Promise<void> {
    try {
      await mkdir(folder, { recursive: true, mode: 0o700 });
      await write();
    } catch (cause) {
      const why = systemCode(cause) ?? HawserError.from(cause).message;
      throw new HawserError('store', `The edit could not be kept in ${this.#path} (${why}).`, { cause });
    }
  }
}
