/** Trees on disk, and transfers between this computer and an sftp-server on a pipe. */
import { createCipheriv, createHash } from 'node:crypto';
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { thisMachine } from '../../core/system/machine.ts';
import type { Endpoint } from '../../core/transfer/endpoints.ts';
import { localEndpoint } from '../../core/transfer/host-endpoints.ts';
import { Transfer, type TransferSpec } from '../../core/transfer/transfer.ts';
import { scratch } from './scratch.ts';
import { pipedFiles, type SftpRequest } from './sftp-pipe.ts';

/** The same bytes for the same seed, with no pattern that a misplaced piece could match. */
export function noise(bytes: number, seed = 1) {
  return createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(bytes));
}

/** By relative path: a file's contents, `-> target` for a link, or `/` for an empty folder. */
export type Tree = Record<string, string | Buffer>;

/** Creates the tree and returns its root. The root is world-writable, because the server may run as another user. */
export function makeTree(tree: Tree = {}, root = scratch('tree')) {
  chmodSync(root, 0o777);
  for (const [name, contents] of Object.entries(tree)) {
    const path = join(root, name);
    mkdirSync(contents === '/' ? path : dirname(path), { recursive: true });
    if (typeof contents === 'string' && contents.startsWith('-> ')) symlinkSync(contents.slice(3), path);
    else if (contents !== '/') writeFileSync(path, contents);
  }
  return root;
}

const brief = (contents: string | Buffer) =>
  contents.length <= 100
    ? String(contents)
    : `${contents.length} bytes, ${createHash('sha1').update(contents).digest('hex')}`;

/** What `readTree` gives for a tree. */
export const asRead = (tree: Tree) =>
  Object.fromEntries(Object.entries(tree).map(([name, contents]) => [name, brief(contents)]));

/**
 * Reads a tree, hidden files included, so leftovers show. A file that is renamed while this runs is reported as `gone`.
 */
export function readTree(root: string, prefix = ''): Record<string, string> {
  const found: Record<string, string> = {};
  for (const name of readdirSync(root)) {
    const path = join(root, name);
    try {
      const stats = lstatSync(path);
      if (stats.isSymbolicLink()) found[prefix + name] = `-> ${readlinkSync(path)}`;
      else if (!stats.isDirectory()) found[prefix + name] = stats.isFile() ? brief(readFileSync(path)) : 'special';
      else if (readdirSync(path).length === 0) found[prefix + name] = '/';
      else Object.assign(found, readTree(path, `${prefix}${name}/`));
    } catch (error) {
      if (error.code !== 'ENOENT') throw error;
      found[prefix + name] = 'gone';
    }
  }
  return found;
}

export const here = localEndpoint(thisMachine());

/** A server that is started again each time it is opened. */
export function server(options: Parameters<typeof pipedFiles>[0] & { id?: string } = {}) {
  const pipes: Awaited<ReturnType<typeof pipedFiles>>[] = [];
  const endpoint: Endpoint = {
    id: options.id ?? 'server',
    cautious: options.cautious,
    learned: options.learned,
    async open() {
      const pipe = await pipedFiles(options);
      pipes.push(pipe);
      return pipe.files;
    },
  };
  const requests = (...names: string[]): SftpRequest[] =>
    pipes.flatMap((pipe) => pipe.requests).filter(({ name }) => names.length === 0 || names.includes(name));
  const bytes = (name: 'read' | 'write') => requests(name).reduce((sum, { length }) => sum + length, 0);
  return { ...endpoint, requests, bytes, cut: () => pipes.at(-1)?.cut(), opened: () => pipes.length };
}

export const newJournal = () => ({ folder: scratch('journal'), job: 'test' });

/** Copies `from` to the path `to`, on this computer unless the ends are given. */
export function copy(from: string, to: string, spec: Partial<TransferSpec> & { signal?: AbortSignal } = {}) {
  const journal = spec.journal ?? newJournal();
  return new Transfer({ source: here, target: here, items: [{ from, to }], ...spec, journal }).run(spec.signal);
}
