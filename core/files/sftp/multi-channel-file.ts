import { allFinished } from '../../system/async.ts';
import { lengthOfChunks } from '../../wire/byte-queue.ts';
import type { AttributeChanges, Attributes, FileSystem, OpenFile } from '../file-system.ts';
import { HandleOrder } from '../handle-order.ts';

/**
 * As many of OpenSSH's longest writes as its window holds. More would make the network look saturated while channels
 * are still being opened, and would pile up in sshd, which then spends a fifth more time copying them.
 */
const LANE_BYTES = 8 * 255 * 1024;

/** One of several channels to the same files. */
export interface Lane {
  open: FileSystem['open'];
  unacknowledged: number;
  /** It has had a file open at some time. */
  used?: boolean;
}

interface Handle {
  lane: Lane;
  file: OpenFile;
}

/** A file that is written through every channel that can open it. All other calls use the handle that created it. */
export class SpreadFile implements OpenFile {
  readonly #path: string;
  readonly #home: OpenFile;
  readonly #handles: Handle[] = [];
  /** Shared with `UploadChannels`, which adds to it. */
  readonly #lanes: readonly Lane[];
  readonly #striped: boolean;
  readonly #asked: Set<Lane>;
  readonly #onAcknowledged: (bytes: number) => void;
  /** Requests on different channels are not ordered, so a call that follows a write waits for it here. */
  readonly #order = new HandleOrder();
  #closed: Promise<void> | undefined;

  /** Unless `striped`, it uses only the channel that opened it. */
  constructor(
    path: string,
    home: Handle,
    lanes: readonly Lane[],
    striped: boolean,
    onAcknowledged: (bytes: number) => void,
  ) {
    this.#path = path;
    this.#home = home.file;
    this.#add(home);
    this.#striped = striped;
    this.#lanes = lanes;
    this.#asked = new Set([home.lane]);
    this.#onAcknowledged = onAcknowledged;
  }

  /** The limit for all the files on these channels together. */
  get usefulAhead(): number {
    return this.#lanes.filter(({ used }) => used).length * LANE_BYTES;
  }

  write(position: number, chunks: readonly Buffer[]): Promise<void> {
    if (this.#closed) return this.#closed.then(() => this.#home.write(position, chunks));
    if (this.#striped) for (const lane of this.#lanes) if (!this.#asked.has(lane)) this.#join(lane);
    const length = lengthOfChunks(chunks);
    return this.#order.write(position, length, async () => {
      const { lane, file } = this.#handles.reduce((best, next) =>
        next.lane.unacknowledged < best.lane.unacknowledged ? next : best,
      );
      lane.unacknowledged += length;
      try {
        await file.write(position, chunks);
      } finally {
        lane.unacknowledged -= length;
      }
      this.#onAcknowledged(length);
    });
  }

  /** A channel that cannot open the file is not used for it. */
  #join(lane: Lane): void {
    this.#asked.add(lane);
    lane
      .open(this.#path, 'update')
      .then((file) => (this.#closed ? file.close() : this.#add({ lane, file })))
      .catch(() => {});
  }

  #add(handle: Handle): void {
    handle.lane.used = true;
    this.#handles.push(handle);
  }

  read(position: number, length: number): Promise<Buffer[]> {
    return this.#afterWrites(() => this.#home.read(position, length));
  }

  copyFrom(source: OpenFile): Promise<void> {
    return this.#order.alone(() => this.#home.copyFrom(source));
  }

  stat(): Promise<Attributes> {
    return this.#afterWrites(() => this.#home.stat());
  }

  setAttributes(changes: AttributeChanges): Promise<void> {
    return this.#afterWrites(() => this.#home.setAttributes(changes));
  }

  /** fsync(2) covers the whole file, through whichever descriptors it was written. */
  flush(): Promise<void> {
    return this.#afterWrites(() => this.#home.flush());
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
