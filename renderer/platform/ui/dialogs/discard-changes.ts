import { confirmDestructive } from './confirm.ts';

/** Confirms before Escape discards a form's changes, since Escape is easily pressed once too often. */
export async function closeUnlessEdited(isEdited: boolean, close: () => void): Promise<void> {
  const question = { title: 'Discard your changes?', body: 'They have not been saved.', action: 'Discard' };
  if (!isEdited || (await confirmDestructive(question))) close();
}
