import { allFinished } from '../../system/async.ts';
import { lengthOfChunks } from '../../wire/byte-queue.ts';
import type { AttributeChanges, Attributes, FileSystem, OpenFile } from '../file-system.ts';
import { HandleOrder } from '../handle-order.ts';

/**
 * As many of OpenSSH's longest writes as its window holds. More would make the network look saturated while channels
 * are still being opened, and would pile up in sshd, which then spends a fifth more time copying them.
 */
const CHANNEL_BYTES = 8 * 255 * 1024;

/** One of several channels to the same files. */
export interface UploadChannel {
  open: FileSystem['open'];
  unacknowledged: number;
  /** It has had a file open at some time. */
  used?: boolean;
}

interface Handle {
  channel: UploadChannel;
  file: OpenFile;
}

/** A file that is written through every channel that can open it. All other calls use the handle that created it. */
export class MultiChannelFile implements OpenFile {
  readonly #path: string;
  readonly #primary: OpenFile;
  readonly #handles: Handle[] = [];
  /** Shared with `UploadChannels`, which adds to it. */
  readonly #channels: readonly UploadChannel[];
  readonly #striped: boolean;
  readonly #tried: Set<UploadChannel>;
  readonly #onAcknowledged: (bytes: number) => void;
  /** Requests on different channels are not ordered, so a call that follows a write waits for it here. */
  readonly #order = new HandleOrder();
  #closed: Promise<void> | undefined;

  /** Unless `striped`, it uses only the channel that opened it. */
  constructor(
    path: string,
    primary: Handle,
    channels: readonly UploadChannel[],
    striped: boolean,
    onAcknowledged: (bytes: number) => void,
  ) {
    this.#path = path;
    this.#primary = primary.file;
    this.#add(primary);
    this.#striped = striped;
    this.#channels = channels;
    this.#tried = new Set([primary.channel]);
    this.#onAcknowledged = onAcknowledged;
  }

  /** The limit for all the files on these channels together. */
  get usefulAhead(): number {
    return this.#channels.filter(({ used }) => used).length * CHANNEL_BYTES;
  }

  write(position: number, chunks: readonly Buffer[]): Promise<void> {
    if (this.#closed) return this.#closed.then(() => this.#primary.write(position, chunks));
    if (this.#striped) for (const channel of this.#channels) if (!this.#tried.has(channel)) this.#join(channel);
    const length = lengthOfChunks(chunks);
    return this.#order.write(position, length, async () => {
      const { channel, file } = this.#handles.reduce((best, next) =>
        next.channel.unacknowledged < best.channel.unacknowledged ? next : best,
      );
      channel.unacknowledged += length;
      try {
        await file.write(position, chunks);
      } finally {
        channel.unacknowledged -= length;
      }
      this.#onAcknowledged(length);
    });
  }

  /** A channel that cannot open the file is not used for it. */
  #join(channel: UploadChannel): void {
    this.#tried.add(channel);
    channel
      .open(this.#path, 'update')
      .then((file) => (this.#closed ? file.close() : this.#add({ channel, file })))
      .catch(() => {});
  }

  #add(handle: Handle): void {
    handle.channel.used = true;
    this.#handles.push(handle);
  }

  read(position: number, length: number): Promise<Buffer[]> {
    return this.#afterWrites(() => this.#primary.read(position, length));
  }

  copyFrom(source: OpenFile): Promise<void> {
    return this.#order.exclusive(() => this.#primary.copyFrom(source));
  }

  stat(): Promise<Attributes> {
    return this.#afterWrites(() => this.#primary.stat());
  }

  setAttributes(changes: AttributeChanges): Promise<void> {
    return this.#afterWrites(() => this.#primary.setAttributes(changes));
  }

  /** fsync(2) covers the whole file, through whichever descriptors it was written. */
  flush(): Promise<void> {
    return this.#afterWrites(() => this.#primary.flush());
  }

  /** On a network disk any of the handles may be the one that reports a failed write. */
  close(): Promise<void> {
    this.#closed ??= this.#afterWrites(() => allFinished(this.#handles.map(({ file }) => file.close())));
    return this.#closed;
  }

  /** These calls are released together, so they share a round trip. The primary handle keeps them in order. */
  #afterWrites<Value>(call: () => Promise<Value>): Promise<Value> {
    return this.#order.read(call);
  }
}
