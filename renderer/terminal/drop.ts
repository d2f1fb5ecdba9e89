/** Where files that are dropped on a terminal go. */
import { HawserError, visible } from '../../core/app/contract.ts';
import { core } from '../bridge/core.ts';
import { confirmDestructive } from '../ui/confirm.ts';
import { liveTerminals } from './registry.ts';

const finding = new Set<string>();

/** For the label of a drag, which asks again at each move. Nothing unless a shell is running. */
export function terminalTarget(terminalId: string) {
  const terminal = liveTerminals.get(terminalId);
  if (terminal?.status !== 'running') return undefined;
  const { folder } = terminal.facts;
  if (!folder && !finding.has(terminalId)) {
    finding.add(terminalId);
    const done = () => finding.delete(terminalId);
    terminal.findFolder().then(done, done);
  }
  const name = typeof folder === 'object' && !folder.doubt ? visible(folder.text) : 'the shell’s folder';
  return { host: terminal.hostId, name, terminalId };
}

/** Where the shell is now. If that is not sure, the person is asked, and a no fails with `cancelled`. */
export async function folderForDrop(terminalId: string, host: string | undefined): Promise<string> {
  const folder = await liveTerminals.get(terminalId)?.findFolder();
  if (folder && !folder.doubt) return folder.path;
  const path = folder?.path ?? (await core.call('files.findFolder', { host, typed: '~' }));
  const action = host ? 'Upload' : 'Copy';
  const agreed = await confirmDestructive({
    title: `${action} to ${visible(folder?.text ?? path)}?`,
    body: folder?.doubt ?? 'Hawser cannot tell which folder this shell is in, so it offers the home folder.',
    action,
  });
  if (!agreed) throw new HawserError('cancelled', 'Cancelled.');
  return path;
}
