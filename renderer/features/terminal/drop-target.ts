/** Where files that are dropped on a terminal go. */

import { create } from 'zustand';
import { escapeForDisplay, HawserError, type ShellFolder } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { confirmDestructive } from '../../platform/ui/confirm.ts';
import { liveTerminals } from './registry.ts';

/** What each terminal has answered during the present drag. A shell can change folder with no line entered, as in tmux. */
const answers = new Map<string, { folder?: ShellFolder }>();

/** The terminal that files are being dragged over. */
export const useDropTarget = create<{ terminalId?: string }>(() => ({}));

export function forgetTerminalFolders(): void {
  answers.clear();
}

/** For the label of a drag, which asks again at each move. Nothing unless a shell is running. */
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
 * Where the shell is now. If that is not sure, or is not what the drag's label said, the person is asked, and a no
 * fails with `cancelled`.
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
