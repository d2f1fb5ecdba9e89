import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Machine } from '../system/machine.ts';
import { HawserError, systemCode } from '../wire/errors.ts';
import { moveToFreedesktopTrash } from './trash-freedesktop.ts';

export interface TrashEnvironment {
  machine: Machine;
  /** Present in Electron, which can use the system's trash without starting a program. */
  desktop?: { call(name: 'desktop.trash', request: { path: string }): Promise<unknown> };
}

const MAC_SCRIPT = `ObjC.import('Foundation');
const path = $.NSProcessInfo.processInfo.environment.objectForKey('HAWSER_TRASH');
const url = $.NSURL.fileURLWithPath(path);
if (!$.NSFileManager.defaultManager.trashItemAtURLResultingItemURLError(url, null, null)) throw new Error('refused');`;

/**
 * Only fixed disks have a Recycle Bin. With dialogs allowed, Windows asks before it permanently deletes what does not
 * fit.
 */
const WINDOWS_SCRIPT = [
  "$ErrorActionPreference = 'Stop'",
  '$path = $env:HAWSER_TRASH',
  "if ([IO.DriveInfo]::new($path).DriveType -ne 'Fixed') { exit 1 }",
  'Add-Type -AssemblyName Microsoft.VisualBasic',
  "$method = if ([IO.Directory]::Exists($path)) { 'DeleteDirectory' } else { 'DeleteFile' }",
  "[Microsoft.VisualBasic.FileIO.FileSystem]::$method($path, 'AllDialogs', 'SendToRecycleBin', 'ThrowException')",
].join('; ');

/** The program that moves `$HAWSER_TRASH` to the trash on macOS and Windows. A file name never appears in a script. */
function trashProgram(platform: NodeJS.Platform): [string, string[]] | undefined {
  if (platform === 'darwin') return ['/usr/bin/osascript', ['-l', 'JavaScript', '-e', MAC_SCRIPT]];
  if (platform === 'win32') return ['powershell.exe', ['-NoProfile', '-NonInteractive', '-Command', WINDOWS_SCRIPT]];
  return undefined;
}

const REASONS: Record<string, string> = {
  EACCES: 'You may not move it.',
  EPERM: 'You may not move it.',
  EROFS: 'Its disk is read-only.',
  EXDEV: 'Its disk has no trash.',
  ENOSPC: 'Its disk is full.',
  ENOENT: 'It is no longer there.',
  EINVAL: 'It holds the trash itself.',
};

/** Where there is no trash it fails and leaves the file untouched. It never deletes the file instead. */
export async function moveToTrash(path: string, { machine, desktop }: TrashEnvironment) {
  const program = trashProgram(machine.platform);
  try {
    if (!program) await moveToFreedesktopTrash(path, machine);
    else if (desktop) await desktop.call('desktop.trash', { path });
    else await promisify(execFile)(...program, { env: { ...machine.env, HAWSER_TRASH: path }, windowsHide: true });
  } catch (cause) {
    if (!program && cause instanceof HawserError) throw cause;
    const reason = program ? undefined : REASONS[systemCode(cause) ?? ''];
    throw new HawserError('file-failure', reason ?? 'The system would not take it.', { cause });
  }
}
