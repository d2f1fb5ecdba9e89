/** Filters for `pipedFiles` that make OpenSSH's server behave as others do in the field. */
import { existsSync, readdirSync, renameSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type Filter, reply, type SftpRequest, status, string, uint32, uint64 } from './sftp-pipe.ts';

type SftpStatusError = Parameters<typeof status>[0];
type Test = (request: SftpRequest) => boolean;
const always = () => true;

/** Refuses the named requests, such as `refuse(['write'], 'failure', ({ offset }) => offset > 1000)`. */
export const refuse =
  (names: string[], how: SftpStatusError = 'denied', when: Test = always): Filter =>
  (request, next) =>
    names.includes(request.name) && when(request) ? status(how) : next();

/** The file is closed, but the server reports a failure, as one with a quota on NFS does. */
export const failingClose =
  (when: Test = always): Filter =>
  async (request, next) => {
    const answer = await next();
    return request.name === 'close' && when(request) ? status('failure') : answer;
  };

/** Refuses writes beyond `bytes` in any file with a bare "Failure", and then reports no free space. */
export function fullDisk(bytes: number): Filter {
  let full = false;
  return async ({ name, offset, length }, next) => {
    if (name === 'write' && offset + length > bytes) {
      full = true;
      return status('failure');
    }
    const answer = await next();
    if (name === 'statvfs' && full && answer.type === 201) answer.body.fill(0, 24, 40);
    return answer;
  };
}

/** A disk of `capacity` bytes that holds only `folder`. */
export function smallDisk(folder: string, capacity: number): Filter {
  const sizeOf = (path: string) => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  let full = false;
  return async ({ name, path, offset, length }, next) => {
    if (name === 'write') {
      const used = readdirSync(folder).reduce((sum, entry) => sum + sizeOf(join(folder, entry)), 0);
      full ||= used + Math.max(0, offset + length - sizeOf(path)) > capacity;
      if (full) return status('failure');
    }
    if (name === 'remove') full = false;
    const answer = await next();
    if (name === 'statvfs' && full && answer.type === 201) answer.body.fill(0, 24, 40);
    return answer;
  };
}

/** Stores only the first `most` bytes of a longer WRITE, and answers OK. */
export const truncatedWrites =
  (most: number): Filter =>
  (request, next) => {
    if (request.name === 'write' && request.length > most) {
      request.rest = Buffer.concat([request.rest.subarray(0, 8), string(request.rest.subarray(12, 12 + most))]);
    }
    return next();
  };

export const shortReads =
  (most: number): Filter =>
  (request, next) => {
    if (request.name === 'read') request.rest.writeUInt32BE(Math.min(request.length, most), 8);
    return next();
  };

export const noExtensions: Filter = async (request, next) => {
  const answer = await next();
  return request.name === 'init' ? reply(2) : answer;
};

/** Says nothing of any file but its type, or with `{ types: false }` not even that. */
export const noAttributes =
  ({ types = true } = {}): Filter =>
  async (_request, next) => {
    const answer = await next();
    if (answer.type !== 105) return answer;
    return types ? reply(105, uint32(4), answer.body.subarray(20, 24)) : reply(105, uint32(0));
  };

/** Refuses SETSTAT, and any OPEN or MKDIR that carries attributes. */
export const noModes: Filter = ({ name, rest }, next) => {
  const carries = (name === 'open' && rest.readUInt32BE(4) !== 0) || (name === 'mkdir' && rest.readUInt32BE(0) !== 0);
  return carries || name.endsWith('setstat') ? status('denied') : next();
};

/** Takes SYMLINK's paths in the draft's order. Use with `noExtensions`, or the server still passes for OpenSSH. */
export const draftSymlinks: Filter = (request, next) => {
  if (request.name === 'symlink') [request.first, request.rest] = [request.rest.subarray(4), string(request.first)];
  return next();
};

interface NameEntry {
  name: string | Buffer;
  kind?: 'file' | 'folder' | 'link';
  size?: number;
}

function namesReply(entries: NameEntry[]) {
  const modes = { file: 0o100644, folder: 0o40755, link: 0o120777 };
  const fields = entries.map(({ name, kind = 'file', size = 0 }) =>
    Buffer.concat([string(name), string(''), uint32(5), uint64(size), uint32(modes[kind])]),
  );
  return reply(104, uint32(entries.length), Buffer.concat(fields));
}

/** Lists these entries in `folder`, which must exist, in place of what it holds. */
export function listing(folder: string, entries: NameEntry[]): Filter {
  let sent = false;
  return ({ name, path }, next) => {
    if (path === folder && name === 'opendir') sent = false;
    if (path !== folder || name !== 'readdir') return next();
    const answer = sent ? status('eof') : namesReply(entries);
    sent = true;
    return answer;
  };
}

/** The listing of `folder` repeats these entries for ever. */
export function endlessListing(folder: string, entries: NameEntry[] = Array(5000).fill({ name: 'again' })): Filter {
  const answer = namesReply(entries);
  return ({ name, path }, next) => (name === 'readdir' && path === folder ? answer : next());
}

/**
 * An object store's gateway: no extensions, links or attributes; one file open for writing, from empty and in order.
 * With `{ renames: false }` temporary names are of no use either.
 */
export function objectStore({ renames = true } = {}): Filter[] {
  let writing: { path: string; end: number } | undefined;
  const inOrder: Filter = async ({ name, path, rest, offset, length }, next) => {
    if (name === 'close' && path === writing?.path) writing = undefined;
    if (name === 'write') {
      if (offset !== writing?.end) return status('failure');
      writing.end += length;
    }
    if (name !== 'open' || !(rest.readUInt32BE(0) & 2)) return next();
    if (writing) return status('failure');
    if (!(rest.readUInt32BE(0) & 0x30)) return status('unsupported');
    writing = { path, end: 0 };
    const answer = await next();
    if (answer.type !== 102) writing = undefined;
    return answer;
  };
  const missing = ['symlink', 'readlink', 'setstat', 'fsetstat', ...(renames ? [] : ['rename'])];
  return [noExtensions, refuse(missing, 'unsupported'), inOrder];
}

/** Each file in `folder` is moved to `movesTo` as it is closed. */
export function collectsOnClose(folder: string, movesTo: string): Filter {
  return async ({ name, path }, next) => {
    const answer = await next();
    if (path.startsWith(`${folder}/`) && name === 'close' && existsSync(path))
      renameSync(path, join(movesTo, basename(path)));
    return answer;
  };
}

/** Files can be put in `folder` but not seen there. With `movesTo`, each is taken away as it is closed. */
export function dropFolder(folder: string, { movesTo }: { movesTo?: string } = {}): Filter {
  return (request, next) => {
    const { name, path } = request;
    if (name === 'opendir' && path === folder) return status('denied');
    if (movesTo) return collectsOnClose(folder, movesTo)(request, next);
    return path.startsWith(`${folder}/`) && ['stat', 'lstat', 'fstat', 'read'].includes(name)
      ? status('denied')
      : next();
  };
}

/** A Windows server, whose `/` is `root` here: make folders such as `C:/Users/deploy` in it. That one is home. */
export function windowsRoots(root: string): Filter {
  const real = (path: Buffer) => Buffer.from(root + (String(path) === '.' ? '/C:/Users/deploy' : path));
  return async (request, next) => {
    if (/^[/.]/.test(String(request.first))) request.first = real(request.first);
    if (request.name.endsWith('rename')) request.rest = string(real(request.rest.subarray(4)));
    const answer = await next();
    if (request.name !== 'realpath' || answer.type !== 104) return answer;
    const path = answer.body.toString('utf8', 8, 8 + answer.body.readUInt32BE(4));
    return namesReply([{ name: path.slice(root.length) || '/' }]);
  };
}

/** Ends the session on any request for an extension, none of which it announces. */
export const hangsUpOnExtensions =
  (): Filter =>
  async ({ name }, next) => {
    if (name === 'limits') process.exit(1);
    const answer = await next();
    return name === 'init' ? reply(2) : answer;
  };
