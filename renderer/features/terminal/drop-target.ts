/** Finds the destination folder for files that are dropped on a terminal. */

import { create } from 'zustand';
import { escapeForDisplay, HawserError, type ShellFolder } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { liveTerminals } from './registry.ts';

/**
 * Each terminal's folder, cached for one drag only: a shell can change folder without a line being entered, as in tmux.
 */
const answers = new Map<string, { folder?: ShellFolder }>();

/** The terminal that files are being dragged over. */
export const useDropTarget = create<{ terminalId?: string }>(() => ({}));

export function forgetTerminalFolders(): void {
  answers.clear();
}

/**
 * Describes a terminal as a drop target, or returns `undefined` if no shell is running. It is called on every pointer
 * move.
 */
export function terminalTarget(terminalId: string, onAnswer?: () => void) {
  const terminal = liveTerminals.get(terminalId);
  if (terminal?.status !== 'running') return undefined;
  const answer = answers.get(terminalId) ?? {};
  if (!answers.has(terminalId)) {
    answers.set(terminalId, answer);
    // The drop asks again, and reports a failure.
    terminal.findFolder().then(
      (folder) => {
        answer.folder = folder;
        if (answers.get(terminalId) === answer) onAnswer?.();
      },
      () => {},
    );
  }
  const folder = answer.folder?.doubt ? undefined : answer.folder;
  const name = folder ? escapeForDisplay(folder.text) : 'the shell’s folder';
  return { host: terminal.hostId, name, terminalId, labelledPath: folder?.path };
}

/**
 * The shell's current folder. If that is uncertain, or differs from the drag's label, the user must confirm it.
 * Declining rejects with `cancelled`.
 */
export async function folderForDrop(
  terminalId: string,
  host: string | undefined,
  labelledPath?: string,
): Promise<string> {
  const folder = await liveTerminals.get(terminalId)?.findFolder();
  if (folder && !folder.doubt && folder.path === (labelledPath ?? folder.path)) return folder.path;
  const doubt = folder
    ? (folder.doubt ?? 'The shell changed its folder during the drag.')
    : 'Hawser cannot tell which folder this shell is in, so it offers the home folder.';
  const path = folder?.path ?? (await core.call('files.findFolder', { host, typed: '~' }));
  const action = host ? 'Upload' : 'Copy';
  const agreed = await confirmDestructive({
    title: `${action} to ${escapeForDisplay(folder?.text ?? path)}?`,
    body: doubt,
    action,
  });
  if (!agreed) throw new HawserError('cancelled', 'Cancelled.');
  return path;
}
