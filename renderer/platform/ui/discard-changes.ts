import { confirmDestructive } from './confirm.ts';

/** For Escape in an editor, which is easily pressed once too often. Cancel discards without asking. */
export async function closeUnlessEdited(isEdited: boolean, close: () => void): Promise<void> {
  const question = { title: 'Discard your changes?', body: 'They have not been saved.', action: 'Discard' };
  if (!isEdited || (await confirmDestructive(question))) close();
}
