import { unescapeGlob } from '../../core/files/glob.ts';
import { kindOfMode } from '../../core/files/sftp/attributes.ts';
import { renameUnchecked, sftpRemove, sftpRemoveDir, sftpRename } from '../../core/history/gateway.ts';
import type { SftpAttributes } from '../../core/sftp/attributes.ts';
import * as sftp from '../../core/sftp/messages.ts';
import { SftpStatusError } from '../../core/sftp/status-error.ts';
import { throwIfAborted } from '../../core/system/async.ts';
import { CommandFailure, humanSize, orFail, print, printStderr } from './output.ts';
import { absolute, type Call, printUnlessQuiet, remoteMatches } from './session.ts';
import { literal } from './words.ts';

const pathAt = ({ session, operands }: Call, index: number) => absolute(session, literal(operands[index] ?? ''));

function requireExtension({ client }: Call, request: { extension?: string }): void {
  if (!client.supports(request)) throw new CommandFailure(`Server does not support ${request.extension} extension`);
}

export async function cd(call: Call): Promise<void> {
  const { client, session } = call;
  const typed = call.operands[0] ? pathAt(call, 0) : session.startFolder;
  const path = await client.requestPath(sftp.RealPath, { path: typed }).catch((error) => {
    throw error instanceof SftpStatusError ? new CommandFailure(`realpath ${typed}: ${error.reason}`) : error;
  });
  const { mode } = (await orFail('stat remote', client.request(sftp.Stat, { path }))).attributes;
  if (mode === undefined) throw new CommandFailure("Can't change directory: Can't check target");
  if (kindOfMode(mode) !== 'folder') throw new CommandFailure(`Can't change directory: "${path}" is not a directory`);
  session.folder = path;
}

export async function mkdir(call: Call): Promise<void> {
  const path = pathAt(call, 0);
  await orFail(`remote mkdir "${path}"`, call.client.request(sftp.MakeDir, { path, attributes: {} }));
}

export async function rmdir(call: Call): Promise<void> {
  const path = pathAt(call, 0);
  await orFail(`remote rmdir "${path}"`, sftpRemoveDir(call.client, path));
}

/** Servers other than OpenSSH go through the file system layer, which works around their handling of symbolic links. */
export async function rename(call: Call): Promise<void> {
  const { client, files } = call;
  const [from, to] = [pathAt(call, 0), pathAt(call, 1)];
  const replace = !call.flags.includes('l') && client.supports(sftp.PosixRename);
  if (!client.profile.sftpHas('refusesToReplace')) return renameUnchecked(files, from, to, { replace });
  await orFail(`remote rename "${from}" to "${to}"`, sftpRename(client, from, to, replace));
}

export async function symlink(call: Call): Promise<void> {
  const [target, path] = [literal(call.operands[0] ?? ''), pathAt(call, 1)];
  if (!call.client.profile.sftpHas('reversesSymlinkPaths')) return call.files.makeLink(path, target);
  await orFail(`remote symlink file "${target}" to "${path}"`, call.client.request(sftp.Symlink, { target, path }));
}

export async function ln(call: Call): Promise<void> {
  if (call.flags.includes('s')) return symlink(call);
  requireExtension(call, sftp.HardLink);
  const [existing, path] = [pathAt(call, 0), pathAt(call, 1)];
  if (!call.client.profile.sftpHas('makesHardLinks')) return call.files.makeHardLink(path, existing);
  await orFail(`remote link "${existing}" to "${path}"`, call.client.request(sftp.HardLink, { existing, path }));
}

/** A pattern that matches nothing is used literally, so that the server reports the error. */
async function forEachMatch(call: Call, pattern: string, act: (path: string) => Promise<unknown>): Promise<void> {
  const spellings = (await remoteMatches(call, pattern)).map(({ spelled }) => spelled);
  for (const spelled of spellings.length > 0 ? spellings : [unescapeGlob(pattern)]) {
    throwIfAborted(call.signal);
    await act(absolute(call.session, spelled)).catch((error) => {
      if (call.strict || !(error instanceof CommandFailure)) throw error;
      printStderr(error.message);
    });
  }
}

export function rm(call: Call): Promise<void> {
  return forEachMatch(call, call.operands[0] ?? '', (path) => {
    printUnlessQuiet(call.session, `Removing ${path}`);
    return orFail(`remote delete ${path}`, sftpRemove(call.client, path));
  });
}

export function numberOperand(command: string, { operands: [text = ''] }: Pick<Call, 'operands'>, octal: boolean) {
  // Ids are parsed as by C's strtol: hexadecimal, octal or decimal.
  const [, hex, eight, ten] = /^\+?(?:0x([\da-f]+)|(0[0-7]*)|([1-9]\d*))$/i.exec(octal ? `0${text}` : text) ?? [];
  const value = hex ? Number.parseInt(hex, 16) : eight ? Number.parseInt(eight, 8) : Number(ten);
  if (text === '' || !(value <= 0xffffffff) || (octal && !eight)) {
    throw new CommandFailure(`You must supply a numeric argument to the ${command} command.`);
  }
  return value;
}

function change(call: Call, command: string, what: string, attributesFor: (path: string) => Promise<SftpAttributes>) {
  const [, pattern] = call.operands;
  if (pattern === undefined) throw new CommandFailure(`You must specify a path after a ${command} command.`);
  const [request, name] = call.flags.includes('h') ? [sftp.LsetStat, 'lsetstat'] : [sftp.SetStat, 'setstat'];
  return forEachMatch(call, pattern, async (path) => {
    const attributes = await attributesFor(path);
    printUnlessQuiet(call.session, `Changing ${what} on ${path}`);
    requireExtension(call, request);
    await orFail(`remote ${name} "${path}"`, call.client.request(request, { path, attributes }));
  });
}

export function chmod(call: Call): Promise<void> {
  const mode = numberOperand('chmod', call, true);
  return change(call, 'chmod', 'mode', async () => ({ mode }));
}

function changeId(call: Call, command: string, kind: 'uid' | 'gid'): Promise<void> {
  const id = numberOperand(command, call, false);
  return change(call, command, kind === 'uid' ? 'owner' : 'group', async (path) => {
    const asked = call.client.request(call.flags.includes('h') ? sftp.Lstat : sftp.Stat, { path });
    const { owner } = (await orFail('stat remote', asked)).attributes;
    if (!owner) throw new CommandFailure(`Can't get current ownership of remote file "${path}"`);
    return { owner: { ...owner, [kind]: id } };
  });
}

export const chown = (call: Call) => changeId(call, 'chown', 'uid');
export const chgrp = (call: Call) => changeId(call, 'chgrp', 'gid');

export async function df(call: Call): Promise<void> {
  requireExtension(call, sftp.StatVolume);
  const path = call.operands.length > 0 ? pathAt(call, 0) : call.session.folder;
  const volume = await orFail('remote statvfs', call.client.request(sftp.StatVolume, { path }));
  const inodes = call.flags.includes('i');
  const [total, available, free] = inodes
    ? [volume.inodes, volume.availableInodes, volume.freeInodes]
    : [volume.blocks, volume.availableBlocks, volume.freeBlocks];
  const capacity = total === 0 ? 'ERR' : `${Math.floor((100 * (total - free)) / total)}%`.padStart(4);
  const human = !inodes && call.flags.includes('h');
  const width = inodes ? 11 : human ? 8 : 12;
  const figure = (count: number) => {
    if (inodes) return String(count);
    return human
      ? `${humanSize(count * volume.fragmentSize)}B`
      : String(Math.floor((count * volume.fragmentSize) / 1024));
  };
  const row = (cells: string[], last: string) => `${cells.map((cell) => cell.padStart(width)).join(' ')}${last}`;
  print(
    row([inodes ? 'Inodes' : 'Size', 'Used', 'Avail', '(root)'], '    %Capacity'),
    row([total, total - free, available, free].map(figure), `         ${capacity}`),
  );
}
