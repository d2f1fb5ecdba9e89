import { allFinished } from '../../system/async.ts';
import { lengthOfChunks } from '../../wire/byte-queue.ts';
import type { AttributeChanges, Attributes, FileSystem, OpenFile } from '../file-system.ts';
import { HandleOrder } from '../handle-order.ts';

/**
 * As many of OpenSSH's longest writes as its window holds. Any more would make the link look full while lanes are still
 * being opened, and would pile up in sshd, which then spends a fifth more time on copying them about.
 */
const LANE_BYTES = 8 * 255 * 1024;

/** One of several channels to the same files. */
export interface Lane {
  open: FileSystem['open'];
  unacknowledged: number;
  /** It has had a file open. */
  used?: boolean;
}

interface Handle {
  lane: Lane;
  file: OpenFile;
}

/** A file that is written through every lane that can open it. All else goes through the handle that made it. */
export class SpreadFile implements OpenFile {
  readonly #path: string;
  readonly #home: OpenFile;
  readonly #handles: Handle[] = [];
  /** Shared with its owner, who adds to it. */
  readonly #lanes: readonly Lane[];
  readonly #striped: boolean;
  readonly #asked: Set<Lane>;
  readonly #onAcknowledged: (bytes: number) => void;
  /** Channels keep no order among each other, so whatever follows a write waits for it here. */
  readonly #order = new HandleOrder();
  #closed: Promise<void> | undefined;

  /** Unless `striped`, it stays on its home lane. */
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

  /** For all the files on these lanes together. */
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

  /** A lane that cannot open the file is simply not used for it. */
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

  /** These are let go together, so they share a round trip; the home handle keeps their order. */
  #afterWrites<Value>(call: () => Promise<Value>): Promise<Value> {
    return this.#order.read(call);
  }
}
