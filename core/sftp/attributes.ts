import type { Field } from '../wire/message.ts';

/** draft-ietf-secsh-filexfer-02 §5. The owner's two ids travel as a pair, and so do the two times. */
export interface SftpAttributes {
  size?: number;
  owner?: { uid: number; gid: number };
  /** `st_mode`: the file's type and its permission bits. */
  mode?: number;
  /** Seconds since 1970. */
  times?: { accessed: number; modified: number };
}

const HAS_SIZE = 0x1;
const HAS_OWNER = 0x2;
const HAS_MODE = 0x4;
const HAS_TIMES = 0x8;
const HAS_EXTENSIONS = 0x80000000;

export const attributes: Field<SftpAttributes> = {
  read(reader) {
    const flags = reader.uint32();
    const values: SftpAttributes = {};
    if (flags & HAS_SIZE) values.size = reader.size();
    if (flags & HAS_OWNER) values.owner = { uid: reader.uint32(), gid: reader.uint32() };
    if (flags & HAS_MODE) values.mode = reader.uint32();
    if (flags & HAS_TIMES) values.times = { accessed: reader.uint32(), modified: reader.uint32() };
    // Skip the extended attributes, which are pairs of strings.
    for (let strings = flags & HAS_EXTENSIONS ? 2 * reader.uint32() : 0; strings > 0; strings--) reader.bytes();
    return values;
  },
  write(writer, { size, owner, mode, times }) {
    const optional = (size === undefined ? 0 : HAS_SIZE) | (mode === undefined ? 0 : HAS_MODE);
    writer.uint32(optional | (owner ? HAS_OWNER : 0) | (times ? HAS_TIMES : 0));
    if (size !== undefined) writer.size(size);
    if (owner) writer.uint32(owner.uid).uint32(owner.gid);
    if (mode !== undefined) writer.uint32(mode);
    if (times) writer.uint32(times.accessed).uint32(times.modified);
  },
};
