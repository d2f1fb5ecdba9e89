/** Sends files and folders through one `scp -t`, as `scp -O` does. */

import { escapeForDisplay } from '../../text/escape.ts';
import { lengthOfChunks } from '../../wire/byte-queue.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import { nameToBytes } from '../../wire/names.ts';
import type { Attributes, FileSystem } from '../file-system.ts';
import { type CommandChannel, CommandError } from '../shell/command-channel.ts';
import { listAll } from '../walk-tree.ts';
import { ACK, confirmation, type ScpObserver } from './protocol.ts';

const STEP_BYTES = 32 * 1024;
/** Stops a loop of links. */
const MAX_DEPTH = 64;

export interface ScpUploadOptions extends ScpObserver {
  recursive?: boolean;
  preserve?: boolean;
  followLinks?: boolean;
}

export class ScpUpload {
  readonly #channel: CommandChannel;
  readonly #files: FileSystem;
  readonly #options: ScpUploadOptions;

  /** The receiver on `channel` must have confirmed that it is ready. */
  constructor(channel: CommandChannel, files: FileSystem, options: ScpUploadOptions) {
    this.#channel = channel;
    this.#files = files;
    this.#options = options;
  }

  /** A failure with one file is reported, and the rest go on. It rejects only when the receiver is gone. */
  async send(path: string, depth = 0): Promise<void> {
    const { recursive, followLinks, onProblem } = this.#options;
    const files = this.#files;
    const skip = (why: string) => onProblem(depth === 0 ? 'failed' : 'skipped', `${escapeForDisplay(path)} ${why}`);
    if (files.paths.name(path).includes('\n'))
      return onProblem('failed', `SCP cannot send the name ${escapeForDisplay(path)}.`);
    const found = await this.#locally(depth === 0 || followLinks ? files.stat(path) : files.lstat(path));
    if (!found) return;
    if (found.kind === 'file') return this.#sendFile(path, found);
    if (found.kind === 'link') return skip('is a link, which SCP cannot make. Use -L to copy what it leads to.');
    if (found.kind !== 'folder') return skip('is not a regular file.');
    if (!recursive) return skip('is a folder. Use -r to copy it.');
    if (depth === MAX_DEPTH)
      return onProblem('failed', `${escapeForDisplay(path)} is more than ${MAX_DEPTH} folders deep.`);
    if (!(await this.#announce('D', path, { ...found, size: 0 }))) return;
    await this.sendContents(path, depth);
    await this.#sendStep(path, Buffer.from('E\n'));
  }

  async sendContents(folder: string, depth = 0): Promise<void> {
    for (const { name } of (await this.#locally(listAll(this.#files, folder))) ?? []) {
      await this.send(this.#files.paths.join(folder, name), depth + 1);
    }
  }

  async #sendFile(path: string, before: Attributes): Promise<void> {
    const { size = 0 } = before;
    const file = await this.#locally(this.#files.open(path, 'read'));
    if (!file) return;
    try {
      if (!(await this.#announce('C', path, before))) return;
      this.#options.onFile(size);
      let whole = true;
      for (let position = 0; position < size; position += STEP_BYTES) {
        const length = Math.min(STEP_BYTES, size - position);
        const chunks: Buffer[] = (whole && (await this.#locally(file.read(position, length)))) || [];
        // The announced number of bytes must follow, whatever became of the file.
        const padding: Buffer = Buffer.alloc(length - lengthOfChunks(chunks));
        whole &&= padding.length === 0;
        await this.#options.onBytes(length);
        await this.#channel.send([...chunks, padding]);
      }
      const after = await this.#locally(file.stat());
      whole &&= after?.size === size && after.modified === before.modified;
      if (!whole) {
        const what = `${escapeForDisplay(path)} changed or could not be read while it was sent`;
        this.#options.onProblem('failed', `${what}, so its copy on the host is wrong. Send it again.`);
      }
      const stored = await this.#sendStep(path, whole ? ACK : Buffer.from('\x01scp: the source could not be read\n'));
      this.#options.onFileEnd(whole && stored);
    } finally {
      await file.close();
    }
  }

  async #announce(letter: 'C' | 'D', path: string, { mode = 0o644, size, modified, accessed }: Attributes) {
    const seconds = (time = Date.now()) => Math.max(0, Math.floor(time / 1000));
    const times = Buffer.from(`T${seconds(modified)} 0 ${seconds(accessed)} 0\n`);
    if (this.#options.preserve && !(await this.#sendStep(path, times))) return false;
    const octal = (mode & 0o7777).toString(8).padStart(4, '0');
    return this.#sendStep(path, nameToBytes(`${letter}${octal} ${size} ${this.#files.paths.name(path)}\n`));
  }

  /** Sends one protocol step, and resolves to whether the receiver accepted it. */
  async #sendStep(path: string, step: Buffer): Promise<boolean> {
    await this.#channel.send([step]);
    try {
      await confirmation(this.#channel);
      return true;
    } catch (error) {
      if (!(error instanceof CommandError) || error.fatal) throw error;
      this.#options.onProblem(
        'failed',
        `${escapeForDisplay(path)} was not stored. The server said "${escapeForDisplay(error.message)}".`,
      );
      return false;
    }
  }

  async #locally<Value>(work: Promise<Value>): Promise<Value | undefined> {
    try {
      return await work;
    } catch (error) {
      if (hasCode(error, 'cancelled')) throw error;
      this.#options.onProblem('failed', HawserError.from(error).message);
      return undefined;
    }
  }
}
