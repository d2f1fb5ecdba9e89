/** Receives files and folders from one `scp -f`, as `scp -O` does, into a folder that is empty and private. */

import { escapeForDisplay } from '../../text/escape.ts';
import { lengthOfChunks } from '../../wire/byte-queue.ts';
import { HawserError } from '../../wire/errors.ts';
import type { Entry, FileSystem } from '../file-system.ts';
import { isPlainName } from '../path-syntax.ts';
import { type CommandChannel, CommandError } from '../shell/command-channel.ts';
import { legalOnWindows } from '../windows-names.ts';
import { ACK, confirmation, nextOffer, type ScpObserver } from './protocol.ts';

const STEP_BYTES = 32 * 1024;
/** The same limit as for any other transfer. */
const MAX_DEPTH = 256;

export interface ScpDownloadOptions extends ScpObserver {
  recursive?: boolean;
  /** The name to give the single item that was requested or, for a wildcard, the test that each name must pass. */
  expected: string | ((name: string) => boolean);
}

export class ScpDownload {
  /** The paths of the top-level items that have arrived. An incomplete file is never kept. */
  readonly received: string[] = [];
  readonly #channel: CommandChannel;
  readonly #files: FileSystem;
  readonly #options: ScpDownloadOptions;

  constructor(channel: CommandChannel, files: FileSystem, options: ScpDownloadOptions) {
    this.#channel = channel;
    this.#files = files;
    this.#options = options;
  }

  async receiveInto(folder: string): Promise<void> {
    const { expected } = this.#options;
    await this.#channel.send([ACK]);
    do {
      const offer = await nextOffer(this.#channel);
      if (!offer) throw new HawserError('protocol', 'The server ended a folder that it had not begun.');
      if (offer instanceof CommandError) this.#report(offer);
      else if (typeof expected === 'string') await this.#receive(folder, { ...offer, name: expected }, 0);
      else if (expected(offer.name)) await this.#receive(folder, offer, 0);
      else throw unrequestedError(offer);
    } while (typeof expected !== 'string' && !(await this.#channel.atEnd()));
  }

  async #receive(folder: string, offer: Entry, depth: number): Promise<void> {
    const { paths } = this.#files;
    const name = paths.style === 'windows' ? legalOnWindows(offer.name) : offer.name;
    const isFolder = offer.kind === 'folder';
    if (!isPlainName(name, paths) || (isFolder && (!this.#options.recursive || depth === MAX_DEPTH)))
      throw unrequestedError(offer);
    const path = paths.join(folder, name);
    if (isFolder) {
      await this.#files.makeFolder(path);
      if (depth === 0) this.received.push(path);
      await this.#receiveContents(path, depth + 1);
    } else if (!(await this.#receiveFile(path, offer.size ?? 0))) return;
    else if (depth === 0) this.received.push(path);
    // The owner must be able to read it, and to remove it afterwards.
    const mode = ((offer.mode ?? 0) & 0o777) | (isFolder ? 0o700 : 0o400);
    await this.#files.setAttributes(path, { mode, modified: offer.modified, accessed: offer.accessed });
    // A router may hang up as soon as it has sent everything.
    await this.#channel.send([ACK]).catch(() => {});
  }

  async #receiveContents(folder: string, depth: number): Promise<void> {
    await this.#channel.send([ACK]);
    for (let offer = await nextOffer(this.#channel); offer; offer = await nextOffer(this.#channel)) {
      if (offer instanceof CommandError) this.#report(offer);
      else await this.#receive(folder, offer, depth);
    }
  }

  async #receiveFile(path: string, size: number): Promise<boolean> {
    const file = await this.#files.open(path, 'create', { permissions: 0o600 });
    this.#options.onFile(size);
    try {
      await this.#channel.send([ACK]);
      for (let position = 0; position < size; position += STEP_BYTES) {
        const length = Math.min(STEP_BYTES, size - position);
        await this.#options.onBytes(length);
        const chunks = await this.#channel.take(length);
        if (lengthOfChunks(chunks) < length) throw await this.#channel.failure();
        await file.write(position, chunks);
      }
      // A sender that fails to read pads the file, and reports the error only afterwards.
      await confirmation(this.#channel);
      await file.close();
      this.#options.onFileEnd(true);
      return true;
    } catch (error) {
      await file.close().catch(() => {});
      await this.#files.removeFile(path);
      if (!(error instanceof CommandError) || error.fatal) throw error;
      this.#report(error);
      this.#options.onFileEnd(false);
      await this.#channel.send([ACK]).catch(() => {});
      return false;
    }
  }

  #report(errorOutput: CommandError): void {
    if (errorOutput.fatal) throw errorOutput;
    this.#options.onProblem('failed', `The server said "${escapeForDisplay(errorOutput.message)}".`);
  }
}

function unrequestedError({ name }: Entry): HawserError {
  return new HawserError(
    'protocol',
    `The server sent “${escapeForDisplay(name)}”, which was not asked for. It was not saved.`,
  );
}
