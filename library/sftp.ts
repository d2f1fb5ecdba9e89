import { buffer } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import type { FileSystem, OpenFile } from '../core/files/file-system.ts';
import { pathFrom } from '../core/files/glob.ts';
import { listAll } from '../core/files/walk-tree.ts';
import { openToModify, removeEntry, removeTree, renameSafely } from '../core/history/gateway.ts';
import { onAbort, throwIfAborted } from '../core/system/async.ts';
import { escapeForDisplay } from '../core/text/escape.ts';
import { formatSize } from '../core/text/quantities.ts';
import { HawserError } from '../core/wire/errors.ts';
import type * as Api from './api/hawser.ts';
import { checkedChoice, checkedSize } from './arguments.ts';
import { copy } from './copy.ts';
import type { Host } from './destination.ts';
import { type RemotePath, readStream, writeStream } from './file-streams.ts';
import { makeFolders, matchesOf } from './folders.ts';
import { Lifetime } from './lifetime.ts';

/** The whole file is held in memory, and the server controls its length. */
const MAX_READ_FILE_BYTES = 256_000_000;

/** The host's files, opened again on the first use after each new login. */
function reconnectingFiles({ connection, preferences }: Host, lifetime: Lifetime) {
  let opening: Promise<{ files: FileSystem; home: string }> | undefined;
  function drop(): void {
    void opening?.then(
      ({ files }) => files.close(),
      () => {},
    );
    opening = undefined;
  }
  async function open(signal: AbortSignal) {
    await connection.connectOnce(signal);
    const files = await connection.openFiles({ bulk: true, cautious: preferences.cautious, signal });
    return { files, home: await files.home() };
  }
  const unsubscribe = connection.onState(({ status }) => {
    // Requests in flight have already failed, and closing would only hide the cause.
    if (status !== 'connected') opening = undefined;
  });
  onAbort(lifetime.signal, () => {
    unsubscribe();
    drop();
  });
  return async () => {
    throwIfAborted(lifetime.signal);
    if (connection.state.status !== 'connected') await connection.connectOnce(lifetime.signal);
    opening ??= open(lifetime.signal).catch((error) => {
      opening = undefined;
      throw error;
    });
    return opening;
  };
}

function handleOf(file: OpenFile): Api.FileHandle {
  return {
    read: async (position, length) =>
      Buffer.concat(await file.read(checkedSize(position, 'position'), checkedSize(length, 'length'))),
    write: async (position, data) => file.write(checkedSize(position, 'position'), [Buffer.from(data)]),
    stat: () => file.stat(),
    setAttributes: (changes) => file.setAttributes(changes),
    sync: () => file.flush(),
    close: () => file.close(),
  };
}

async function remove({ files, path }: RemotePath, { recursive, signal }: Api.Abortable & { recursive?: boolean }) {
  if (recursive) return removeTree(files, path, { signal });
  return removeEntry(files, path);
}

export async function openSftp(host: Host, parent: Lifetime, opening: AbortSignal): Promise<Api.Sftp> {
  const lifetime = new Lifetime('The SFTP session');
  const close = () => void lifetime.end();
  onAbort(lifetime.signal, onAbort(parent.signal, close));
  const current = reconnectingFiles(host, lifetime);
  const unsubscribe = onAbort(opening, (error) => lifetime.end(error));
  await current()
    .finally(unsubscribe)
    .catch((error) => {
      close();
      throw error;
    });

  async function locate(typed: string): Promise<RemotePath> {
    // An empty path would mean the home folder, which an unset variable must not be able to remove.
    if (typeof typed !== 'string' || typed === '')
      throw new HawserError('invalid-input', "A path may not be empty. The home folder is '.'.");
    const { files, home } = await current();
    return { files, path: pathFrom(files, home, typed) };
  }
  const at = <Result>(typed: string, work: (files: FileSystem, path: string) => Promise<Result>) =>
    locate(typed).then(({ files, path }) => work(files, path));
  const copying =
    (direction: 'upload' | 'download') =>
    (from: string, to: string, options: Api.CopyOptions = {}) =>
      parent.during(undefined, () =>
        lifetime.during(options.signal, (signal) => copy({ ...host, direction, from, to }, { ...options, signal })),
      );

  return {
    stat: (path) => at(path, (files, path) => files.stat(path)),
    lstat: (path) => at(path, (files, path) => files.lstat(path)),
    list: (path, { signal } = {}) => at(path, (files, path) => listAll(files, path, signal)),
    glob: (pattern, { signal } = {}) =>
      at('.', async (files, home) =>
        (await matchesOf(files, home, pattern, signal)).map(({ spelled }) => spelled).sort(),
      ),
    realPath: (path) => at(path, (files, path) => files.realPath(path)),
    readLink: (path) => at(path, (files, path) => files.readLink(path)),
    symlink: (target, path) => at(path, (files, path) => files.makeLink(path, target)),
    link: (existing, path) => at(path, async (files, path) => files.makeHardLink(path, (await locate(existing)).path)),
    mkdir: (path, { recursive, mode } = {}) =>
      at(path, (files, path) => (recursive ? makeFolders(files, path, mode) : files.makeFolder(path, mode))),
    remove: async (path, options = {}) => remove(await locate(path), options),
    rename: (from, to, { replace } = {}) =>
      at(from, async (files, from) => renameSafely(files, from, (await locate(to)).path, { replace })),
    setAttributes: (path, changes) => at(path, (files, path) => files.setAttributes(path, changes)),
    space: (path) => at(path, (files, path) => files.space(path)),
    async readFile(path, { maxBytes = MAX_READ_FILE_BYTES, signal } = {}) {
      const bytes = await buffer(readStream(() => locate(path), { end: checkedSize(maxBytes, 'maxBytes'), signal }));
      if (bytes.length <= maxBytes) return bytes;
      throw new HawserError(
        'limit',
        `${escapeForDisplay(path)} is larger than maxBytes, ${formatSize(maxBytes)}. Read it as a stream.`,
      );
    },
    async writeFile(path, data, options = {}) {
      // Convert before opening, so that data of the wrong type does not truncate the file.
      const bytes = Buffer.from(data);
      await finished(writeStream(() => locate(path), options, bytes.length).end(bytes));
    },
    createReadStream: (path, options = {}) => readStream(() => locate(path), options),
    createWriteStream: (path, options = {}) => writeStream(() => locate(path), options),
    open: (path, how = 'read', { mode } = {}) =>
      at(path, async (files, path) => {
        checkedChoice(how, 'The way to open a file', ['read', 'create', 'overwrite', 'update']);
        return handleOf(await openToModify(files, path, how, { permissions: mode }));
      }),
    upload: copying('upload'),
    download: copying('download'),
    close,
  };
}
