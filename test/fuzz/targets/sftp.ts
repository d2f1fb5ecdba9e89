import { PassThrough, Readable } from 'node:stream';
import { ConfinedFiles } from '../../../core/files/server/confined-files.ts';
import { EXTENSIONS } from '../../../core/files/server/sftp-requests.ts';
import { sftpSubsystem } from '../../../core/files/server/sftp-server.ts';
import { SftpFiles } from '../../../core/files/sftp/sftp-files.ts';
import { SftpClient } from '../../../core/sftp/client.ts';
import * as sftp from '../../../core/sftp/messages.ts';
import { PacketReader } from '../../../core/sftp/packets.ts';
import { Writer } from '../../../core/wire/writer.ts';
import { fixedDisk, SERVED } from '../peers/fixed-disk.ts';
import { strings } from '../peers/fixed-keys.ts';
import { fakeStream, streamOf } from '../peers/streams.ts';
import { assertInvariant, everyStep, seed, type Target, wordsOf } from '../target.ts';
import { browse } from './shell-files.ts';

const attributes = { size: 10, owner: { uid: 1, gid: 1 }, mode: 0o100644, times: { accessed: 1, modified: 2 } };
const HANDLE = Buffer.of(0, 0, 0, 1);
const PATHS = wordsOf('. .. / ~ file folder folder/up folder/../.. pipe loop out /served');

/** A packet without its length and id. */
function bare({ type, extension, body }, values: object, data = ''): Buffer {
  return Buffer.concat([
    Buffer.of(type),
    extension ? strings(extension) : Buffer.alloc(0),
    body.encode(values),
    Buffer.from(data),
  ]);
}

function framed(packet: Buffer, id: number): Buffer {
  return strings(new Writer().raw(packet.subarray(0, 1)).uint32(id).raw(packet.subarray(1)).finish());
}

const status = (code: number) => bare(sftp.StatusReply, { status: code, message: 'So it is', language: 'en' });
const named = (...names: string[]) => ({
  names: names.map((name) => ({
    name,
    longName: `-rw-r--r--  1 me  domain users  10 Jan  1  1970 ${name}`,
    attributes,
  })),
});
const version = (extensions: object[]) => bare(sftp.Version, { extensions });

function replies(extensions: object[]) {
  const to = (request, packet: Buffer) => Buffer.concat([Buffer.of(request.type), packet]);
  const answer = (request, values: object, data?: string) => to(request, bare(request.reply, values, data));
  const volume = Buffer.concat([
    Buffer.of(sftp.StatVolume.reply.type),
    Buffer.alloc(88, Buffer.of(0, 0, 0, 0, 0, 0, 16, 0)),
  ]);
  return [
    to(sftp.Init, version(extensions)),
    answer(sftp.Limits, { packetBytes: 34_000, readBytes: 32_768, writeBytes: 32_768, openHandles: 100 }),
    to(sftp.StatVolume, volume),
    answer(sftp.RealPath, named('/home/me')),
    ...[sftp.Stat, sftp.Lstat].map((request) => answer(request, { attributes })),
    ...[sftp.OpenDir, sftp.Open].map((request) => answer(request, { handle: HANDLE })),
    answer(sftp.ReadDir, named('.', 'file', 'café')),
    ...Array(2).fill(answer(sftp.ReadLink, named('target'))),
    answer(sftp.Read, { length: 10 }, 'some text\n'),
    ...Array(4).fill(to(sftp.Close, status(sftp.Status.ok))),
    to(sftp.SetStat, status(sftp.Status.ok)),
  ];
}

/** Far more than `browse` asks of any honest server. */
const MAX_REQUESTS = 20_000;

/** Each part is a request type followed by the reply to it. A request with no part left gets an end-of-file status. */
const sftpReplies: Target = {
  shape: 'binary',
  sequence: true,
  words: PATHS,
  seeds: () => [seed('', ...replies(EXTENSIONS)), seed('', ...replies([]))],
  async run({ parts }) {
    const waiting = [...parts];
    let requests = 0;
    const reader = new PacketReader((type, id) => {
      const place = waiting.findIndex(([answered]) => answered === type);
      const reply = place < 0 ? status(sftp.Status.endOfFile) : waiting.splice(place, 1)[0].subarray(1);
      // Without a usable header the client would correctly go on waiting, so close the stream instead.
      const usable = reply.length > 0 && (type !== sftp.Init.type || reply[0] === sftp.Version.type);
      if (usable && ++requests <= MAX_REQUESTS) queueMicrotask(() => stream.push(framed(reply, id)));
      else stream.destroy();
    });
    const stream = fakeStream((chunk) => reader.push(chunk));
    // A greeting may hold anything, so a client that has found no version in it waits for more.
    const giveUp = setImmediate(() => requests <= 1 && stream.destroy());
    const files = new SftpFiles(await SftpClient.start(stream), { user: 'me' });
    clearImmediate(giveUp);
    const accepted = await browse(files).finally(() => files.close());
    assertInvariant(requests <= MAX_REQUESTS, 'a server cannot multiply our requests');
    return accepted;
  },
};

/** The parts are the stream itself, with its greeting and its lengths. */
const sftpStream: Target = {
  shape: 'binary',
  sequence: true,
  cases: 60,
  seeds() {
    const [start, home] = [framed(version([]), sftp.SFTP_VERSION), framed(bare(sftp.NameReply, named('/home/me')), 1)];
    return [seed('', start, home), seed('', 'You have mail.\n', start.subarray(0, 6), start.subarray(6), home)];
  },
  async run({ parts }) {
    const client = await SftpClient.start(streamOf(parts));
    return everyStep(() => client.home()).finally(() => client.close());
  },
};

function requests() {
  const [path, handle, other] = ['file', HANDLE, Buffer.of(0, 0, 0, 2)];
  const open = (flags: number) => bare(sftp.Open, { path, flags, attributes });
  const byPath = [sftp.Stat, sftp.Lstat, sftp.SetStat, sftp.LsetStat, sftp.RealPath, sftp.ExpandPath, sftp.StatVolume];
  const byHandle = [sftp.Fstat, sftp.FsetStat, sftp.Fsync, sftp.FstatVolume, sftp.Close];
  return [
    [...byPath.map((request) => bare(request, { path, attributes })), bare(sftp.ReadLink, { path: 'folder/up' })],
    [
      open(0x1b),
      open(0x2e),
      bare(sftp.Read, { handle, offset: 2, length: 100 }),
      bare(sftp.Write, { handle: other, offset: 0, length: 4 }, 'data'),
      bare(sftp.CopyData, { source: handle, sourceOffset: 0, length: 0, target: other, targetOffset: 4 }),
      ...byHandle.map((request) => bare(request, { handle, attributes })),
    ],
    [
      bare(sftp.OpenDir, { path: '.' }),
      bare(sftp.Close, { handle: other }),
      bare(sftp.ReadDir, { handle }),
      bare(sftp.NamesById, { uids: [1, 2], gids: [1] }),
    ],
    [
      ...[sftp.MakeDir, sftp.RemoveDir, sftp.Remove].map((request) =>
        bare(request, { path: 'folder/new', attributes }),
      ),
      ...[sftp.Rename, sftp.PosixRename].map((request) => bare(request, { from: 'folder/up', to: 'folder/new' })),
      bare(sftp.Symlink, { target: '../file', path: 'folder/new' }),
      bare(sftp.HardLink, { existing: path, path: 'new' }),
      bare(sftp.Limits, {}),
      bare(sftp.HomeDirectory, { user: '' }),
    ],
  ].map((packets) => seed('', framed(bare(sftp.Init, {}), sftp.SFTP_VERSION), ...packets.map(framed)));
}

const sftpRequests: Target = {
  shape: 'binary',
  sequence: true,
  words: [...PATHS, ...EXTENSIONS.map(({ name }) => name)],
  seeds: requests,
  async run({ parts }) {
    const files = new ConfinedFiles(fixedDisk({ confined: true }), SERVED, {});
    let understood = 0;
    const reader = new PacketReader((type, _id, body) => {
      if (type !== sftp.StatusReply.type || body.take(4).readUInt32BE() !== sftp.Status.badMessage) understood++;
    });
    const stdout = new PassThrough().on('data', (chunk) => reader.push(chunk));
    await sftpSubsystem(files)({ stdin: Readable.from(parts), stdout, signal: new AbortController().signal });
    return understood >= parts.length;
  },
};

export const SFTP_TARGETS = { 'sftp-replies': sftpReplies, 'sftp-stream': sftpStream, 'sftp-requests': sftpRequests };
