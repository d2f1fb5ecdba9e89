import type { SftpAttributes } from '../../sftp/attributes.ts';
import type { NameEntry } from '../../sftp/client.ts';
import { longName } from '../../sftp/long-name.ts';
import type { AttributeChanges, Attributes, Entry } from '../file-system.ts';
import { fromSftp, toSftp, typeBitsOf } from '../sftp/attributes.ts';

export function toServed({
  kind,
  size,
  mode = kind === 'folder' ? 0o755 : 0o644,
  uid,
  gid,
  modified,
  accessed,
}: Attributes): SftpAttributes {
  const owner = uid !== undefined && gid !== undefined && { uid, gid };
  const times = modified !== undefined && { modified, accessed: accessed ?? modified };
  return toSftp({ size, mode: mode | typeBitsOf(kind), ...owner, ...times });
}

export function changesOf(attributes: SftpAttributes): AttributeChanges {
  const { kind: _, ...changes } = fromSftp(attributes);
  return changes;
}

export function toListed(entry: Entry): NameEntry {
  const attributes = toServed(entry);
  const {
    name,
    size = 0,
    hardLinks: links = 1,
    owner: user = String(entry.uid ?? 0),
    group = String(entry.gid ?? 0),
  } = entry;
  const line = longName({
    name,
    mode: attributes.mode ?? 0,
    links,
    user,
    group,
    size,
    modified: attributes.times?.modified ?? 0,
  });
  return { name, longName: line, attributes };
}
