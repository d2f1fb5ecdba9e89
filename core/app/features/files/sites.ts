import type { Lease, LeaseOptions } from '../../../connections/shared-connection.ts';
import type { FileSystem } from '../../../files/file-system.ts';
import { localFiles } from '../../../files/local/local-files.ts';
import { hostOfSite, isRemote } from '../../../store/target.ts';
import { abortable, onAbort } from '../../../system/async.ts';
import { hasCode } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { type NameCodec, nameCodec, UTF8_NAMES } from './name-codec.ts';

/** This computer or a host, ready to be browsed. */
export interface Site {
  files: FileSystem;
  home: string;
  charset?: string;
  names: NameCodec;
}

interface Channel {
  opened: Promise<{ files: FileSystem; home: string }>;
  close(): void;
}

/**
 * Opens one channel to each host for browsing, so that no listing waits behind a transfer. It stays open while it is
 * leased.
 */
export class Sites {
  readonly local: Site;
  readonly #hosts: Context['hosts'];
  readonly #channels = new Map<string, Channel>();
  /** By site id, what marks the leases that keep its channel open. */
  readonly #owners = new Map<string, symbol>();

  constructor({ machine, hosts }: Pick<Context, 'machine' | 'hosts'>) {
    this.local = { files: localFiles(machine), home: machine.home, names: UTF8_NAMES };
    this.#hosts = hosts;
  }

  /** Leases the host's connection, and keeps the site's channel open too. */
  acquire(host: string, options?: LeaseOptions): Lease {
    const owner = this.#owners.get(host) ?? Symbol(host);
    this.#owners.set(host, owner);
    const tracker = this.#hosts.track(hostOfSite(host));
    const lease = tracker.acquire(owner, options);
    return {
      release: () => {
        lease.release();
        if (!tracker.isLeasedBy(owner)) this.#channels.get(host)?.close();
      },
    };
  }

  async use<Result>(host: string | undefined, signal: AbortSignal, work: (site: Site) => Result | Promise<Result>) {
    if (!isRemote(host)) return work(this.local);
    const { release } = this.acquire(host, { reconnect: false });
    const channel = this.#channels.get(host) ?? this.#open(host);
    try {
      const [opened, { charset }] = await abortable(
        Promise.all([channel.opened, this.#hosts.preferences.get(host)]),
        signal,
      );
      return await work({ ...opened, charset, names: await nameCodec(charset) });
    } catch (error) {
      // The channel can die alone, as when the server's SFTP process is killed.
      if (hasCode(error, 'connection-lost', 'closed', 'protocol')) channel.close();
      throw error;
    } finally {
      release();
    }
  }

  #open(host: string): Channel {
    const closed = new AbortController();
    const { signal } = closed;
    const opened = this.#hosts.files(host).then(async (connection) => {
      const { cautious } = await this.#hosts.preferences.get(host);
      const files = await connection.openFiles({ cautious, signal });
      const stopListening = connection.onState(({ status }) => status === 'connected' || channel.close());
      const stopFollowing = this.#hosts.track(hostOfSite(host)).moved.on(channel.close);
      onAbort(signal, () => {
        stopListening();
        stopFollowing();
        files.close();
      });
      return { files, home: await files.home() };
    });
    const channel: Channel = {
      opened,
      close: () => {
        if (this.#channels.get(host) === channel) this.#channels.delete(host);
        closed.abort();
      },
    };
    opened.catch(channel.close);
    this.#channels.set(host, channel);
    return channel;
  }
}
