import { setTimeout as pause } from 'node:timers/promises';
import type { Move } from '../../../jobs/queue-types.ts';
import { storeNotices } from '../../../store/json-store.ts';
import { formatSite, isSameTarget, type Location } from '../../../store/target.ts';
import { Emitter, Mutex } from '../../../system/async.ts';
import { pollFiles } from '../../../system/poll-files.ts';
import { thisOwner } from '../../../system/process-owner.ts';
import { readLimited } from '../../../system/read-limited.ts';
import { pathsOn } from '../../../transfer/host-endpoints.ts';
import { HawserError, hasCode, systemCode } from '../../../wire/errors.ts';
import type { Sites } from '../files/sites.ts';
import type { EditDifference, EditText, EditView } from './contract.ts';
import type { EditFolder, EditRecord } from './edit-folder.ts';
import {
  BYTE_ORDER_MARK,
  DELETED,
  MAX_EDIT_BYTES,
  MAX_SAVE_BYTES,
  readText,
  readVersion,
  versionOf,
} from './read-text.ts';
import { textCodec } from './text-codec.ts';
import { abandonUpload, type UploadDependencies, upload } from './upload.ts';

/**
 * An editor that writes in place empties the file first, so a copy is uploaded only after being unchanged for this
 * long.
 */
const SETTLE_MS = 150;

export interface EditDependencies extends UploadDependencies {
  sites: Sites;
  onChange(): void;
  onSaved(file: Location): void;
}

const reportError = (error: unknown) => storeNotices.emit(HawserError.from(error).message);

/** One file that is being edited. Changes stay on this computer's disk until they are known to be saved. */
export class Edit {
  /** Emitted when the text has been read again. */
  readonly reloaded = new Emitter<EditText>();
  readonly #deps: EditDependencies;
  readonly #folder: EditFolder;
  readonly #record: EditRecord;
  readonly #saves = new Mutex();
  readonly #writes = new Mutex();
  #stop = new AbortController();
  #stopFollowing: (() => void) | undefined;
  /** The version of the copy that was last sent, or that was there to begin with. */
  #seen: string | undefined;
  #unsaved = false;
  #saving = 0;
  #ended = false;
  #overReadOnly = false;
  #conflict: EditView['conflict'];
  #savedAt: number | undefined;
  /** Somebody else's version that the user agreed to replace, while the question about a read-only file is open. */
  #replaceable: string | undefined;

  private constructor(deps: EditDependencies, folder: EditFolder, record: EditRecord) {
    this.#deps = deps;
    this.#folder = folder;
    this.#record = { ...record, owner: thisOwner() };
  }

  static async begin(
    deps: EditDependencies,
    folder: EditFolder,
    { file, external }: { file: Location; external: boolean },
    signal: AbortSignal,
  ): Promise<Edit> {
    const { label, bytes, text, mode, form } = await deps.sites.use(file, signal, (site) => readText(site, file.path));
    const record = { file, label, mode, ...form, base: versionOf(bytes), text: external ? undefined : text };
    if (external) await folder.writeCopy(record, bytes);
    return Edit.resume(deps, folder, record);
  }

  /** Resumes a stored edit. Unsaved changes are shown to the user, but not uploaded automatically. */
  static async resume(deps: EditDependencies, folder: EditFolder, record: EditRecord): Promise<Edit> {
    const edit = new Edit(deps, folder, record);
    edit.#seen = await edit.#version();
    await edit.#persist().catch(reportError);
    if (edit.view.external) edit.#stopFollowing = pollFiles(() => edit.#follow());
    return edit;
  }

  get file(): Location {
    return this.#record.file;
  }

  get view(): EditView {
    const { file, label, text, error } = this.#record;
    return {
      ...{ id: this.#folder.id, host: formatSite(file), path: file.path, label, external: text === undefined },
      ...{ unsaved: this.#unsaved, saving: this.#saving > 0, conflict: this.#conflict, error, savedAt: this.#savedAt },
    };
  }

  get text(): EditText {
    const { text = '', charset, marked, guessed } = this.#record;
    return { text, kept: this.#unsaved, charset, marked, guessed };
  }

  get copyPath(): string {
    return this.#folder.copyPath(this.#record);
  }

  draft(text: string): Promise<void> {
    if (this.view.external) throw new HawserError('invalid-input', 'That file is open in another editor.');
    this.#record.text = text;
    return this.#persist();
  }

  /** Reads the file again and drops the changes. With `unlessChanged`, does nothing if there are changes by then. */
  reload(charset: string | undefined, signal: AbortSignal, { unlessChanged = false } = {}): Promise<void> {
    return this.#saves.runExclusive(async () => {
      const record = this.#record;
      const { external } = this.view;
      const { bytes, text, mode, form } = await this.#deps.sites.use(record.file, signal, (site) =>
        readText(site, record.file.path, charset),
      );
      if (unlessChanged && (await this.#version()) !== record.base) return;
      // Unchanged text is not sent again, since that would reset the editor's cursor and undo history.
      if (unlessChanged && !external && versionOf(bytes) === record.base) return;
      this.#seen = versionOf(bytes);
      if (external) await this.#folder.writeCopy(record, bytes);
      Object.assign(record, form, { mode, base: this.#seen, text: external ? undefined : text });
      await this.#persist();
      this.reloaded.emit(this.text);
    });
  }

  /** Reads the file again, unless there are changes to lose. */
  async refresh(signal: AbortSignal): Promise<void> {
    await this.#persist();
    const { charset, guessed } = this.#record;
    const chosen = guessed || this.view.external || charset === 'utf-8' ? undefined : charset;
    if (!this.#unsaved && this.#saving === 0) await this.reload(chosen, signal, { unlessChanged: true });
  }

  /** Updates the path if the move was of this file or of a folder above it. */
  async followMove({ target, from, to }: Move, signal: AbortSignal): Promise<void> {
    const record = this.#record;
    const separator = pathsOn({ target }, this.#deps.machine).style === 'windows' ? '\\' : '/';
    const isAffected = () => record.file.path === from || record.file.path.startsWith(from + separator);
    if (!isSameTarget(target, record.file.target) || !isAffected()) return;
    await this.#saves.runExclusive(() =>
      this.#deps.sites.use(record.file, signal, async ({ files, names }) => {
        // When a folder is merged into another, a file that was skipped stays behind.
        const gone = await files.lstat(record.file.path).then(
          () => false,
          (error) => hasCode(error, 'not-found'),
        );
        if (!gone || !isAffected()) return;
        record.firstLabel ??= record.label;
        record.file = { ...record.file, path: to + record.file.path.slice(from.length) };
        record.label = names.decode(record.file.path);
      }),
    );
    await this.#persist();
  }

  /** Resolves once the view reflects every draft so far. */
  settled(): Promise<void> {
    return this.#writes.runExclusive(async () => {});
  }

  /** Saves run one at a time, each with the latest text. The returned view has the result. */
  async save({
    over,
    asRoot,
    overReadOnly = false,
  }: {
    over?: string;
    asRoot?: boolean;
    overReadOnly?: boolean;
  } = {}): Promise<EditView> {
    this.#overReadOnly ||= overReadOnly;
    const { signal } = this.#stop;
    this.#saving++;
    this.#deps.onChange();
    await this.#saves.runExclusive(async () => {
      if (this.#ended) return;
      const record = this.#record;
      const earlier = record.file;
      if (asRoot) record.file = { ...earlier, runAs: 'root' };
      try {
        await this.#send(over, signal);
      } catch (thrown) {
        const { code, message } = HawserError.from(thrown);
        record.error = { code, message: signal.aborted ? 'The save was stopped.' : message };
        if (code === 'sudo' || code === 'cancelled') record.file = earlier;
      }
    });
    this.#saving--;
    await this.#persist().catch(reportError);
    return this.view;
  }

  stopSaving(): void {
    this.#stop.abort();
    this.#stop = new AbortController();
  }

  async difference(signal: AbortSignal): Promise<EditDifference> {
    const { file, charset, text } = this.#record;
    const { version, bytes } = await this.#deps.sites.use(file, signal, ({ files }) => readVersion(files, file.path));
    const { decode } = await textCodec(charset);
    const show = (source: Buffer) => decode(source).replace(/^\ufeff/, '');
    const theirs = bytes && bytes.length <= MAX_EDIT_BYTES ? show(bytes) : undefined;
    return { mine: text ?? show(await this.#bytes()), theirs, deleted: version === DELETED, version };
  }

  /**
   * Removes the edit's stored data, unless it has unsaved changes and `discard` is false. Resolves to whether it did.
   */
  async end(discard: boolean, signal: AbortSignal): Promise<boolean> {
    if (discard) this.stopSaving();
    const over = await this.#saves.runExclusive(async () => {
      await this.#persist().catch(reportError);
      this.#ended ||= discard || !this.#unsaved;
      return this.#ended;
    });
    if (!over) return false;
    this.#stopFollowing?.();
    await this.#writes.runExclusive(() => this.#folder.remove());
    // Not awaited, since an unreachable host must not keep the edit from ending.
    abandonUpload(this.#deps, { ...this.file, id: this.#folder.id }, signal).catch(
      (error) => signal.aborted || reportError(error),
    );
    return true;
  }

  /** For quitting. Unsaved changes are kept for the next start. */
  async close(signal: AbortSignal): Promise<void> {
    this.#stopFollowing?.();
    this.#record.owner = undefined;
    this.stopSaving();
    // Store the edit first, since a dead connection may keep the save from ending.
    await this.#persist();
    await this.end(false, signal);
  }

  async #send(over: string | undefined, signal: AbortSignal): Promise<void> {
    const record = this.#record;
    const bytes = await this.#bytes();
    const version = versionOf(bytes);
    this.#seen = version;
    // Saving an unchanged file writes nothing.
    if (version === record.base && over === undefined) return;
    if (bytes.length > MAX_SAVE_BYTES) {
      throw new HawserError('limit', `The text has grown past the limit of ${MAX_SAVE_BYTES / 1e6} MB.`);
    }
    await this.#persist();
    this.#conflict = await this.#folder.withSnapshot(bytes, record.mode, (from) =>
      upload(
        this.#deps,
        { ...this.file, id: this.#folder.id },
        { from, version, over: [record.base, over, this.#replaceable], overReadOnly: this.#overReadOnly },
        signal,
      ),
    );
    record.error = undefined;
    this.#replaceable = this.#conflict === 'read-only' ? (over ?? this.#replaceable) : undefined;
    if (this.#conflict) return;
    record.base = version;
    this.#savedAt = Date.now();
    this.#deps.onSaved(this.file);
  }

  async #bytes(): Promise<Buffer> {
    const { text, charset, marked } = this.#record;
    if (text === undefined) return readLimited(this.copyPath, MAX_SAVE_BYTES);
    return (await textCodec(charset)).encode(marked ? BYTE_ORDER_MARK + text : text);
  }

  /** The version of the local text. Text that cannot be encoded is `unwritable`, and a removed copy counts as saved. */
  #version(): Promise<string> {
    return this.#bytes().then(versionOf, (error) =>
      systemCode(error) === 'ENOENT' ? this.#record.base : 'unwritable',
    );
  }

  /** Writes the edit's state to disk, and notifies the views. */
  #persist(): Promise<void> {
    return this.#writes.runExclusive(async () => {
      if (this.#ended) return;
      const record = this.#record;
      this.#unsaved = (await this.#version()) !== record.base;
      if (!this.#unsaved) this.#conflict = record.error = undefined;
      const needed = this.#unsaved || this.#saving > 0 || this.view.external;
      await (needed ? this.#folder.persist(record) : this.#folder.remove()).finally(this.#deps.onChange);
    });
  }

  /** Uploads the copy when it changes. Comparing bytes by path catches a save by rename, and ignores a mere touch. */
  async #follow(): Promise<string[]> {
    for (let version = await this.#version(); version !== this.#seen && !this.#ended;) {
      await pause(SETTLE_MS);
      const settled = await this.#version();
      if (settled === version) {
        this.#seen = version;
        void this.save();
      }
      version = settled;
    }
    return [this.copyPath];
  }
}
