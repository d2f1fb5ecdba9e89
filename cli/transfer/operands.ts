import type { FileSystem } from '../../core/files/file-system.ts';
import { parseAddress } from '../../core/openssh/address.ts';

export interface Operand {
  /** The host, in the usual DEST syntax. Absent for a path on this computer. */
  host?: string;
  /** On a host, relative to the home folder unless it starts with `/` or `~`. */
  path: string;
}

/** Parses an operand as scp(1) does: a colon before any slash ends the host, and an IPv6 address is in brackets. */
export function parseOperand(text: string, platform: NodeJS.Platform): Operand {
  const url = /^(?:scp|sftp|ssh):\/\/[^/]*/i.exec(text);
  if (url) return { host: url[0], path: parseAddress(text).path ?? '' };
  if (platform === 'win32' && /^([a-z]:|[^:]*\\)/i.test(text)) return { path: text };
  const [, host, path = ''] = /^((?:[^/:]*@)?\[[^/[\]]*\]|[^/:]+):(.*)$/s.exec(text) ?? [];
  return host === undefined ? { path: text } : { host, path };
}

/** Splits an operand into the folder that it is relative to, and the rest of its path. */
export async function splitBaseFolder(
  files: FileSystem,
  { host, path }: Operand,
  cwd: string,
): Promise<[string, string]> {
  if (host === undefined) return [cwd, path];
  if (path.startsWith('/')) return ['/', path];
  const [tilde = '', user] = /^~([^/]*)\/*/.exec(path) ?? [];
  return [await (user ? files.realPath(`~${user}`) : files.home()), path.slice(tilde.length)];
}
