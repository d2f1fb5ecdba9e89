/**
 * OpenSSH's real sftp-server on a pipe, behind filters that imitate other servers (see sftp-quirks.ts). The filters
 * have their own small codec, so that they also check ours.
 */
import { spawn } from 'node:child_process';
import { Duplex } from 'node:stream';
import { SftpFiles, type SftpFilesOptions } from '../../core/files/sftp/sftp-files.ts';
import { SftpClient } from '../../core/sftp/client.ts';
import { type ServerFacts, ServerProfile } from '../../core/ssh/server-profile.ts';
import { runningAsRoot } from './account.ts';
import { findProgram } from './peer.ts';

const NAMES =
  ' init  open close read write lstat fstat setstat fsetstat opendir readdir remove mkdir rmdir realpath stat rename readlink symlink'.split(
    ' ',
  );
const BY_HANDLE = ['close', 'read', 'write', 'fstat', 'fsetstat', 'readdir', 'fsync', 'fstatvfs', 'copy-data'];

export function uint32(value: number) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}
export const uint64 = (value: number) => Buffer.concat([uint32(Math.floor(value / 2 ** 32)), uint32(value % 2 ** 32)]);
export const string = (value: string | Buffer) => Buffer.concat([uint32(Buffer.byteLength(value)), Buffer.from(value)]);

export interface Reply {
  type: number;
  /** What follows the id. */
  body: Buffer;
}

const STATUS = { ok: 0, eof: 1, 'no-such-file': 2, denied: 3, failure: 4, unsupported: 8 };
export const reply = (type: number, ...fields: Buffer[]): Reply => ({ type, body: Buffer.concat(fields) });
export const status = (name: keyof typeof STATUS | number, text = name === 'failure' ? 'Failure' : `${name}`) =>
  reply(101, uint32(STATUS[name] ?? name), string(text), string(''));

export interface SftpRequest {
  /** As `sftp-server -Q requests` names it: `open`, `write`, `posix-rename`; also `init`. */
  name: string;
  /** The first path, or the one that the handle was opened with. */
  path: string;
  /** The first field, a path or a handle, and all that follows it. Change them to change the request. */
  first: Buffer;
  rest: Buffer;
  /** Of a read or a write. */
  offset: number;
  length: number;
}

/** Answers a request itself, or passes it on with `next`. A filter that waits first lets later requests overtake. */
export type Filter = (request: SftpRequest, next: () => Promise<Reply>) => Reply | Promise<Reply>;

function eachPacket(onPacket: (type: number, id: number, body: Buffer) => void) {
  let held = Buffer.alloc(0);
  return (chunk: Buffer) => {
    held = Buffer.concat([held, chunk]);
    while (held.length >= 4 && held.length >= 4 + held.readUInt32BE(0)) {
      const packet = held.subarray(4, 4 + held.readUInt32BE(0));
      held = held.subarray(4 + packet.length);
      onPacket(packet[0], packet.readUInt32BE(1), packet.subarray(5));
    }
  };
}

const frame = (type: number, id: number, ...body: Buffer[]) =>
  string(Buffer.concat([Buffer.of(type), uint32(id), ...body]));

function splitString(body: Buffer) {
  const end = body.length < 4 ? 0 : 4 + body.readUInt32BE(0);
  return [body.subarray(4, end), body.subarray(end)];
}

interface PipeOptions {
  filters?: Filter[];
  /** For sftp-server, such as `['-P', 'setstat,fsetstat']`, `['-R']` or `['-d', home]`. */
  args?: string[];
  /** When the tests run as root, run the server as `nobody`, to whom permissions apply. */
  unprivileged?: boolean;
}

export function sftpPipe({ filters = [], args = [], unprivileged = false }: PipeOptions = {}) {
  const account = unprivileged && runningAsRoot ? { uid: 65534, gid: 65534 } : {};
  const server = spawn(findProgram('sftp-server'), args, { cwd: '/', ...account });
  const requests: SftpRequest[] = [];
  const paths = new Map<string, string>();
  const waiting = new Map<number | 'init', (reply: Reply) => void>();

  async function handle(type: number, id: number, body: Buffer) {
    const [extension, fields] = type === 200 ? splitString(body) : [undefined, body];
    const name = extension?.toString().replace(/@.*/, '') ?? NAMES[type];
    const [first, rest] = splitString(fields);
    const path = BY_HANDLE.includes(name) ? (paths.get(first.toString('hex')) ?? '') : first.toString();
    const ranged = name === 'read' || name === 'write';
    const [offset, length] = ranged ? [Number(rest.readBigUInt64BE(0)), rest.readUInt32BE(8)] : [0, 0];
    const request = { name, path, first, rest, offset, length };
    requests.push({ ...request, rest: Buffer.from(rest.subarray(0, 512)) });
    const forward = () =>
      new Promise<Reply>((resolve) => {
        waiting.set(name === 'init' ? name : id, resolve);
        const changed = fields.length > 0 ? [string(request.first), request.rest] : [];
        server.stdin.write(frame(type, id, ...(extension ? [string(extension)] : []), ...changed));
      });
    const from = async (index: number): Promise<Reply> => filters[index]?.(request, () => from(index + 1)) ?? forward();
    const answer = await from(0);
    if (answer.type === 102) paths.set(answer.body.subarray(4).toString('hex'), path);
    if (!stream.destroyed && server.exitCode === null) stream.push(frame(answer.type, id, answer.body));
  }

  const fromClient = eachPacket(handle);
  const stream = new Duplex({
    read() {},
    write(chunk, _encoding, done) {
      fromClient(chunk);
      done();
    },
    destroy(error, done) {
      server.kill('SIGKILL');
      done(error);
    },
  });
  server.stdin.on('error', () => {});
  server.stdout.on(
    'data',
    eachPacket((type, id, body) => waiting.get(type === 2 ? 'init' : id)?.({ type, body })),
  );
  server.on('close', () => stream.destroy());
  /** `requests` holds all that the client has sent; `cut` is a lost connection. */
  return { stream, stderr: server.stderr, requests, cut: () => void stream.destroy() };
}

/** This machine's files, seen over SFTP through the filters. Close `files` when done. */
export async function pipedFiles(options: PipeOptions & Partial<SftpFilesOptions> & ServerFacts = {}) {
  const pipe = sftpPipe(options);
  const client = await SftpClient.start(pipe.stream, { stderr: pipe.stderr, profile: new ServerProfile(options) });
  return { ...pipe, client, files: new SftpFiles(client, { user: 'deploy', ...options }) };
}
