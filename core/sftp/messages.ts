/**
 * SFTP version 3 (draft-ietf-secsh-filexfer-02) and OpenSSH's extensions (its PROTOCOL file, §4), for both roles. Every
 * packet starts with its length, type and request id, which `packets.ts` handles; what follows is declared here.
 */
import {
  bytes,
  type Codec,
  type Field,
  type Fields,
  list,
  name,
  size,
  struct,
  trailingText,
  uint32,
  type ValuesOf,
} from '../wire/message.ts';
import { Reader } from '../wire/reader.ts';
import { Writer } from '../wire/writer.ts';
import { attributes } from './attributes.ts';

export const SFTP_VERSION = 3;

export interface Packet<Values> {
  type: number;
  /** The name that an extended request starts with. */
  extension?: string;
  body: Codec<Values>;
}

export interface Request<Values, Answer> extends Packet<Values> {
  /** The reply on success. Any request may instead be answered with an error `StatusReply`. */
  reply: Packet<Answer>;
}

function packet<Layout extends Fields>(type: number, layout: Layout): Packet<ValuesOf<Layout>> {
  return { type, body: struct(layout) };
}

function request<Layout extends Fields, Answer>(type: number, layout: Layout, reply: Packet<Answer>) {
  return { ...packet(type, layout), reply };
}

function extended<Layout extends Fields, Answer>(extension: string, layout: Layout, reply: Packet<Answer>) {
  return { ...request(200, layout, reply), extension };
}

/** The version in which an extension is declared here. Any other is incompatible (OpenSSH's PROTOCOL §4.2). */
export function versionOf(extension: string): string {
  return extension === StatVolume.extension || extension === FstatVolume.extension ? '2' : '1';
}

/** Items up to the end of the packet. */
function repeated<Item>(item: Field<Item>): Field<readonly Item[]> {
  return {
    read(reader) {
      const items: Item[] = [];
      while (reader.remaining > 0) items.push(item.read(reader));
      return items;
    },
    write(writer, items) {
      for (const value of items) item.write(writer, value);
    },
  };
}

/** Items wrapped in one string. */
function packed<Item>(item: Field<Item>): Field<readonly Item[]> {
  const items = repeated(item);
  return {
    read: (reader) => items.read(new Reader(reader.bytes())),
    write(writer, values) {
      const inner = new Writer();
      items.write(inner, values);
      writer.bytes(inner.finish());
    },
  };
}

/** INIT and VERSION carry the version number where other packets have their request id. */
export const Init = packet(1, {});
export const Version = packet(2, { extensions: repeated(struct({ name, data: bytes })) });

/** §7. Those above 8 are from later drafts, and some version 3 servers send them. */
export const Status = {
  ok: 0,
  endOfFile: 1,
  noSuchFile: 2,
  permissionDenied: 3,
  failure: 4,
  badMessage: 5,
  unsupported: 8,
  noSuchPath: 10,
  alreadyExists: 11,
  writeProtected: 12,
  noSpace: 14,
  quotaExceeded: 15,
  notEmpty: 18,
  notADirectory: 19,
  invalidName: 20,
  isADirectory: 24,
} as const;

/** §6.3 */
export const OpenFlag = {
  read: 0x01,
  write: 0x02,
  append: 0x04,
  create: 0x08,
  truncate: 0x10,
  exclusive: 0x20,
} as const;

/** The most names that can fit in the largest packet that we accept. */
const MAX_NAMES_PER_REPLY = 200_000;

export const StatusReply = packet(101, { status: uint32, message: trailingText, language: trailingText });
/** A `StatusReply` that means success, and has no value. */
const DoneReply = StatusReply as Packet<unknown> as Packet<void>;
const HandleReply = packet(102, { handle: bytes });
/** `length` bytes follow, which are passed beside the packet so as not to be copied. */
export const DataReply = packet(103, { length: uint32 });
export const NameReply = packet(104, {
  names: list(struct({ name, longName: name, attributes }), MAX_NAMES_PER_REPLY, 'names'),
});
export const AttributesReply = packet(105, { attributes });
const LimitsReply = packet(201, { packetBytes: size, readBytes: size, writeBytes: size, openHandles: size });
const NamesByIdReply = packet(201, { users: packed(name), groups: packed(name) });
const VolumeReply = packet(201, {
  blockSize: size,
  fragmentSize: size,
  blocks: size,
  freeBlocks: size,
  availableBlocks: size,
  inodes: size,
  freeInodes: size,
  availableInodes: size,
  volumeId: size,
  flags: size,
  longestName: size,
});
export const VOLUME_READ_ONLY = 0x1;

const path = name;
const handle = bytes;

export const Open = request(3, { path, flags: uint32, attributes }, HandleReply);
export const Close = request(4, { handle }, DoneReply);
export const Read = request(5, { handle, offset: size, length: uint32 }, DataReply);
/** `length` bytes follow, as in `DataReply`. */
export const Write = request(6, { handle, offset: size, length: uint32 }, DoneReply);
export const Lstat = request(7, { path }, AttributesReply);
export const Fstat = request(8, { handle }, AttributesReply);
export const SetStat = request(9, { path, attributes }, DoneReply);
export const FsetStat = request(10, { handle, attributes }, DoneReply);
export const OpenDir = request(11, { path }, HandleReply);
export const ReadDir = request(12, { handle }, NameReply);
export const Remove = request(13, { path }, DoneReply);
export const MakeDir = request(14, { path, attributes }, DoneReply);
export const RemoveDir = request(15, { path }, DoneReply);
export const RealPath = request(16, { path }, NameReply);
export const Stat = request(17, { path }, AttributesReply);
export const Rename = request(18, { from: path, to: path }, DoneReply);
export const ReadLink = request(19, { path }, NameReply);
/** In OpenSSH's order, which is the reverse of the draft's. */
export const Symlink = request(20, { target: path, path }, DoneReply);

export const PosixRename = extended('posix-rename@openssh.com', { from: path, to: path }, DoneReply);
export const StatVolume = extended('statvfs@openssh.com', { path }, VolumeReply);
export const FstatVolume = extended('fstatvfs@openssh.com', { handle }, VolumeReply);
export const HardLink = extended('hardlink@openssh.com', { existing: path, path }, DoneReply);
export const Fsync = extended('fsync@openssh.com', { handle }, DoneReply);
export const LsetStat = extended('lsetstat@openssh.com', { path, attributes }, DoneReply);
/** A limit of 0 means that none is stated. */
export const Limits = extended('limits@openssh.com', {}, LimitsReply);
export const ExpandPath = extended('expand-path@openssh.com', { path }, NameReply);
/** A `length` of 0 copies to the end. */
export const CopyData = extended(
  'copy-data',
  { source: handle, sourceOffset: size, length: size, target: handle, targetOffset: size },
  DoneReply,
);
export const HomeDirectory = extended('home-directory', { user: name }, NameReply);
/** An id without a name gets an empty one. */
export const NamesById = extended(
  'users-groups-by-id@openssh.com',
  { uids: packed(uint32), gids: packed(uint32) },
  NamesByIdReply,
);
