import type { Lease, LeaseOptions } from '../../../connections/shared-connection.ts';
import type { FileSystem } from '../../../files/file-system.ts';
import { localFiles } from '../../../files/local/local-files.ts';
import { formatTarget, type HostTarget, type Site, siteAs } from '../../../store/target.ts';
import { abortable, onAbort } from '../../../system/async.ts';
import { hasCode } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { type NameCodec, nameCodec, UTF8_NAMES } from './name-codec.ts';

/** This computer or a host, ready to be browsed. */
export interface OpenSite {
  files: FileSystem;
  home: string;
  charset?: string;
  names: NameCodec;
}

interface Channel {
  opened: Promise<{ files: FileSystem; home: string }>;
  close(): void;
}

const keyOf = (target: HostTarget, runAs: string | undefined) => siteAs(runAs, formatTarget(target));

/**
 * Opens one channel to each host for browsing, so that no listing waits behind a transfer. It stays open while it is
 * leased.
 */
export class Sites {
  readonly local: OpenSite;
  readonly #hosts: Context['hosts'];
  /** By site id. */
  readonly #channels = new Map<string, Channel>();
  /** By site id, what marks the leases that keep its channel open. */
  readonly #owners = new Map<string, symbol>();

  constructor({ machine, hosts }: Pick<Context, 'machine' | 'hosts'>) {
    this.local = { files: localFiles(machine), home: machine.home, names: UTF8_NAMES };
    this.#hosts = hosts;
  }

  /** Leases the host's connection, and keeps the site's channel open too. */
  acquire(target: HostTarget, runAs: string | undefined, options?: LeaseOptions): Lease {
    const key = keyOf(target, runAs);
    const owner = this.#owners.get(key) ?? Symbol(key);
    this.#owners.set(key, owner);
    const tracker = this.#hosts.track(formatTarget(target));
    const lease = tracker.acquire(owner, options);
    return {
      release: () => {
        lease.release();
        if (!tracker.isLeasedBy(owner)) this.#channels.get(key)?.close();
      },
    };
  }

  async use<Result>({ target, runAs }: Site, signal: AbortSignal, work: (site: OpenSite) => Result | Promise<Result>) {
    if (target.kind === 'local') return work(this.local);
    const { release } = this.acquire(target, runAs, { reconnect: false });
    const channel = this.#channels.get(keyOf(target, runAs)) ?? this.#open(target, runAs);
    try {
      const [opened, { charset }] = await abortable(
        Promise.all([channel.opened, this.#hosts.preferencesOf(target)]),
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

  #open(target: HostTarget, runAs: string | undefined): Channel {
    const key = keyOf(target, runAs);
    const closed = new AbortController();
    const { signal } = closed;
    const opened = this.#hosts.files(target, runAs).then(async (connection) => {
      const { cautious } = await this.#hosts.preferencesOf(target);
      const files = await connection.openFiles({ cautious, signal });
      const stopListening = connection.onState(({ status }) => status === 'connected' || channel.close());
      const stopFollowing = this.#hosts.track(formatTarget(target)).moved.on(channel.close);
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
        if (this.#channels.get(key) === channel) this.#channels.delete(key);
        closed.abort();
      },
    };
    opened.catch(channel.close);
    this.#channels.set(key, channel);
    return channel;
  }
}
