/** What the SFTP server does for each request. */
import * as sftp from '../../sftp/messages.ts';
import { type ByteQueue, lengthOfChunks } from '../../wire/byte-queue.ts';
import { HawserError } from '../../wire/errors.ts';
import { Reader } from '../../wire/reader.ts';
import { changesOf, toServed } from './served-attributes.ts';
import { HANDLE_BYTES, MAX_HANDLES } from './sftp-handles.ts';
import type { SftpSession } from './sftp-session.ts';

/** The longest packet that OpenSSH's clients accept. */
const MAX_PACKET_BYTES = 256 * 1024;
const MAX_DATA_BYTES = MAX_PACKET_BYTES - 1024;
/** A WRITE up to its data: the handle as a string, the offset and the length. */
const WRITE_HEAD_BYTES = 4 + HANDLE_BYTES + 8 + 4;

export interface Reply {
  packet: sftp.Packet<unknown>;
  values: unknown;
  data?: readonly Buffer[];
}

export interface Operation {
  /** Determines what it may overlap with: other reads, nothing, or writes to other ranges. */
  access: 'reads' | 'changes' | { offset: number; length: number };
  run(session: SftpSession): Promise<Reply>;
}

export function statusReply(status: number, message: string): Reply {
  return { packet: sftp.StatusReply, values: { status, message, language: '' } };
}

const OK = statusReply(sftp.Status.ok, 'Success');
const END = statusReply(sftp.Status.endOfFile, 'End of file');

interface Rule {
  request: Pick<sftp.Packet<unknown>, 'type' | 'extension'>;
  read(reader: Reader): Operation;
}

function rule<Values>(request: sftp.Packet<Values>, operation: (values: Values) => Operation): Rule {
  return { request, read: (reader) => operation(request.body.read(reader)) };
}

/** A request that changes nothing. An undefined answer is sent as end of file. */
function query<Values, Answer>(
  request: sftp.Request<Values, Answer>,
  answer: (values: Values, session: SftpSession) => Promise<NoInfer<Answer> | undefined>,
): Rule {
  return rule(request, (values) => ({
    access: 'reads',
    async run(session) {
      const found = await answer(values, session);
      return found ? { packet: request.reply, values: found } : END;
    },
  }));
}

function change<Values>(
  request: sftp.Packet<Values>,
  act: (values: Values, session: SftpSession) => Promise<unknown>,
): Rule {
  return rule(request, (values) => ({ access: 'changes', run: (session) => act(values, session).then(() => OK) }));
}

const named = (name: string) => ({ names: [{ name, longName: name, attributes: {} }] });

/** The extensions are in OpenSSH's order, from which clients recognise a server that behaves as OpenSSH does. */
const RULES: readonly Rule[] = [
  rule(sftp.Open, ({ path, flags, attributes }) => ({
    access: flags === sftp.OpenFlag.read ? 'reads' : 'changes',
    run: async (session) => ({
      packet: sftp.Open.reply,
      values: { handle: await session.open(path, flags, attributes.mode) },
    }),
  })),
  rule(sftp.Read, ({ handle, offset, length }) => ({
    access: 'reads',
    async run({ handles }) {
      const data = await handles.file(handle).read(offset, Math.min(length, MAX_DATA_BYTES));
      const ended = data.length === 0 && length > 0;
      return ended ? END : { packet: sftp.DataReply, values: { length: lengthOfChunks(data) }, data };
    },
  })),
  change(sftp.Close, ({ handle }, { handles }) => handles.close(handle)),
  query(sftp.Lstat, async ({ path }, { files, at, describe }) => describe(await files.lstat(await at(path)))),
  query(sftp.Stat, async ({ path }, { files, at, describe }) => describe(await files.stat(await at(path)))),
  query(sftp.Fstat, async ({ handle }, { handles }) => ({
    attributes: toServed(await handles.file(handle).stat()),
  })),
  change(sftp.SetStat, async ({ path, attributes }, { files, at }) =>
    files.setAttributes(await at(path), changesOf(attributes)),
  ),
  change(sftp.FsetStat, ({ handle, attributes }, { handles }) =>
    handles.file(handle).setAttributes(changesOf(attributes)),
  ),
  query(sftp.OpenDir, async ({ path }, session) => ({ handle: await session.openFolder(path) })),
  query(sftp.ReadDir, ({ handle }, session) => session.readFolder(handle)),
  change(sftp.Remove, async ({ path }, { files, at }) => files.removeFile(await at(path))),
  change(sftp.MakeDir, async ({ path, attributes }, { files, at }) =>
    files.makeFolder(await at(path), changesOf(attributes).mode),
  ),
  change(sftp.RemoveDir, async ({ path }, { files, at }) => files.removeFolder(await at(path))),
  query(sftp.RealPath, async ({ path }, session) => named(await session.realPath(path))),
  change(sftp.Rename, async ({ from, to }, { files, at }) => files.rename(await at(from), await at(to))),
  query(sftp.ReadLink, async ({ path }, { files, at }) => named(await files.readLink(await at(path)))),
  change(sftp.Symlink, async ({ path, target }, { files, at }) => files.makeLink(await at(path), target)),
  change(sftp.PosixRename, async ({ from, to }, { files, at }) => {
    if (!files.capabilities.atomicReplace)
      throw new HawserError('unsupported', 'Files cannot be replaced in one step.');
    await files.rename(await at(from), await at(to), { replace: true });
  }),
  query(sftp.StatVolume, async ({ path }, session) => session.volume(await session.at(path))),
  query(sftp.FstatVolume, ({ handle }, session) => session.volume(session.handles.any(handle).path)),
  change(sftp.HardLink, async ({ existing, path }, { files, at }) =>
    files.makeHardLink(await at(path), await at(existing)),
  ),
  change(sftp.Fsync, ({ handle }, { handles }) => handles.file(handle).flush()),
  change(sftp.LsetStat, ({ path, attributes }, session) => session.setOwnAttributes(path, changesOf(attributes))),
  query(sftp.Limits, async () => ({
    packetBytes: MAX_PACKET_BYTES,
    readBytes: MAX_DATA_BYTES,
    writeBytes: MAX_DATA_BYTES,
    openHandles: MAX_HANDLES,
  })),
  query(sftp.ExpandPath, async ({ path }, session) => named(await session.realPath(path.replace(/^~(?=$|\/)/, '.')))),
  rule(sftp.CopyData, (range) => ({
    access: 'changes',
    run: async (session) => ((await session.copy(range)) ? OK : END),
  })),
  query(sftp.HomeDirectory, async (_, { files }) => named(await files.home())),
  query(sftp.NamesById, async ({ uids, gids }, { users, groups }) => ({
    users: uids.map((id) => users.get(id) ?? ''),
    groups: gids.map((id) => groups.get(id) ?? ''),
  })),
];

const BY_NAME = new Map(RULES.map((each) => [each.request.extension ?? each.request.type, each]));

export const EXTENSIONS = RULES.flatMap(({ request: { extension: name } }) =>
  name ? { name, data: Buffer.from(sftp.versionOf(name)) } : [],
);

/** The data stays in the chunks in which it arrived, to avoid a copy. */
function readWrite(body: ByteQueue): Operation {
  const { handle, offset, length } = sftp.Write.body.decode(body.take(Math.min(WRITE_HEAD_BYTES, body.length)));
  if (length > body.length) throw new HawserError('protocol', 'A write holds less data than it says.');
  const data = body.takeChunks(length);
  return {
    access: { offset, length },
    run: ({ handles }) =>
      handles
        .file(handle)
        .write(offset, data)
        .then(() => OK),
  };
}

/** An unknown or malformed request gets an error reply in order, and the session continues. */
export function readRequest(type: number, body: ByteQueue): Operation {
  try {
    if (type === sftp.Write.type) return readWrite(body);
    const reader = new Reader(body.take(body.length));
    const found = BY_NAME.get(type === sftp.Limits.type ? reader.text() : type);
    if (!found) throw new HawserError('unsupported', 'The request is unknown.');
    return found.read(reader);
  } catch (error) {
    return { access: 'reads', run: () => Promise.reject(error) };
  }
}
