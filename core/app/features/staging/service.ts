import { chmod, mkdir, mkdtemp, open, readdir, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { localError } from '../../../files/local/system-calls.ts';
import { isPlainName } from '../../../files/path-syntax.ts';
import { MAX_TREE_DEPTH } from '../../../files/walk-tree.ts';
import { dataFolder } from '../../../store/data-folder.ts';
import { parseLocation, parseTarget } from '../../../store/parse-target.ts';
import { THIS_COMPUTER, userOfSite } from '../../../store/target.ts';
import { onAbort } from '../../../system/async.ts';
import { hostEndpoint, localEndpoint, pathsOn } from '../../../transfer/host-endpoints.ts';
import { Transfer } from '../../../transfer/transfer.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { stagingContract } from './contract.ts';

/** Folders left by a crash are removed after this long. A newer one may belong to another running instance. */
const LEFTOVER_MS = 24 * 60 * 60 * 1000;

/**
 * A browser does not report modes. New copies get these, less the target's umask, regardless of this computer's umask.
 */
const USUAL_FILE_MODE = 0o644;
const USUAL_FOLDER_MODE = 0o755;

const removeFolder = (folder: string) => rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});

async function writePiece(path: string, piece: { position: number; bytes: Uint8Array; modified: number }) {
  const { position, bytes, modified } = piece;
  const file = await open(path, position === 0 ? 'wx' : 'r+');
  try {
    for (let done = 0; done < bytes.length;) {
      done += (await file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
    }
    if (position === 0) await file.chmod(USUAL_FILE_MODE);
    await file.utimes(new Date(), new Date(modified));
  } finally {
    await file.close();
  }
}

export function stagingService({ machine, hosts, transfers }: Context) {
  const root = join(dataFolder(machine), 'staging');
  const paths = pathsOn(THIS_COMPUTER, machine);
  /** The drops in progress, by id, each with the function that stops watching its view. */
  const drops = new Map<string, () => void>();
  /** The desktop may still be copying from these folders, so they stay until Hawser quits. */
  const fetched: string[] = [];

  const jobFrom = (folder: string) => transfers.views().find((job) => job.from.folder === folder && !job.dismissed);

  /** A new folder that only this user may enter. */
  async function newFolder(): Promise<string> {
    await mkdir(root, { recursive: true, mode: 0o700 });
    for (const folder of (await readdir(root)).map((name) => join(root, name))) {
      const made = await stat(folder).catch(() => undefined);
      if (made && Date.now() - made.mtimeMs > LEFTOVER_MS && !jobFrom(folder)) await removeFolder(folder);
    }
    return mkdtemp(join(root, 'drag-'));
  }

  function folderOf(id: string): string {
    if (!drops.has(id)) throw new HawserError('cancelled', 'That drop is over.');
    return join(root, id);
  }

  function take(id: string): string {
    const folder = folderOf(id);
    drops.get(id)?.();
    drops.delete(id);
    return folder;
  }

  const discard = async (id: string) => void (drops.has(id) && (await removeFolder(take(id))));

  /** A failed job may be retried, so its files stay for as long as it is in the queue. */
  function removeAfterJob(folder: string): void {
    const stop = transfers.changed.on(() => {
      const status = jobFrom(folder)?.status;
      if (status !== undefined && status !== 'done' && status !== 'cancelled') return;
      stop();
      removeFolder(folder);
    });
  }

  return service(
    stagingContract,
    {
      async begin(_, { view }) {
        const id = basename(await newFolder());
        drops.set(
          id,
          onAbort(view.gone, () => setImmediate(discard, id)),
        );
        return id;
      },

      async write({ id, names, contents }) {
        if (names.length > MAX_TREE_DEPTH || !names.every((name) => isPlainName(name, paths))) {
          throw new HawserError(
            'invalid-name',
            'The drop is nested too deep, or holds a name that is not allowed. Nothing was sent.',
          );
        }
        const path = join(folderOf(id), ...names);
        try {
          await mkdir(contents ? dirname(path) : path, { recursive: true });
          await (contents ? writePiece(path, contents) : chmod(path, USUAL_FOLDER_MODE));
        } catch (thrown) {
          const { code, message } = localError(thrown, { action: 'write to', path }, { user: machine.user, paths });
          throw new HawserError(code, `${message} Nothing was sent.`);
        }
      },

      async send({ id, host, folder: target }) {
        const folder = folderOf(id);
        const to = parseLocation(host, target);
        const from = { ...THIS_COMPUTER, paths: (await readdir(folder)).map((name) => join(folder, name)) };
        // On this computer a move would be a rename, which ignores the umask and the group of the target's folder.
        await transfers.start({ from, to, move: to.target.kind !== 'local', dropped: true });
        removeAfterJob(take(id));
      },

      discard: ({ id }) => discard(id),

      async fetch({ host, paths: wanted }, { signal }) {
        const [connection, preferences] = await Promise.all([
          hosts.files(parseTarget(host), userOfSite(host)),
          hosts.preferences.get(host),
        ]);
        const folder = await newFolder();
        const to = join(folder, 'files');
        await mkdir(to);
        const { stopped, notes } = await new Transfer({
          source: hostEndpoint(connection, { hostId: host, preferences, machine }),
          target: localEndpoint(machine),
          items: wanted.map((from) => ({ from, to, into: true, matched: true })),
          options: { preserve: true, conflicts: 'keep-both' },
          journal: { folder, job: 'drag' },
        }).run(signal);
        const failed = notes.find(({ kind }) => kind === 'failed');
        if (stopped || failed) {
          await removeFolder(folder);
          throw stopped ?? new HawserError('file-failure', `${failed?.message} Nothing was dragged out.`);
        }
        fetched.push(folder);
        return (await readdir(to)).map((name) => join(to, name));
      },
    },
    () => Promise.all([...fetched.map(removeFolder), ...[...drops.keys()].map(discard)]),
  );
}
