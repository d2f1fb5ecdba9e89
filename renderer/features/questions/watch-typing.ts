import type { OpenQuestion } from '../../../core/app/contract.ts';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { dropEvent } from '../../platform/ui/input/input-guard.ts';
import { TypeAheadGuard } from './type-ahead.ts';

/** A key that stays the same when a question is repeated after a wrong answer. */
function recipientOf({ kind, question }: OpenQuestion): string {
  return JSON.stringify([kind, 'asker' in question && question.asker, 'keyFile' in question && question.keyFile]);
}

/** Drops the keys that `TypeAheadGuard` ignores. Returns the function to call whenever the question changes. */
export function watchTyping(): (shown: OpenQuestion | undefined) => void {
  const guard = new TypeAheadGuard();
  let hasWarned = false;
  function onKeyDown(event: KeyboardEvent) {
    // Windows reports AltGr as Ctrl and Alt.
    const isShortcut = event.metaKey || (event.ctrlKey && !event.altKey);
    if (event.key === 'Escape') return guard.release();
    const isCharacter = [...(event.key ?? '')].length === 1 || event.key === 'Backspace';
    if (isShortcut || !(isCharacter || event.key === 'Enter')) return;
    if (!guard.ignores(isCharacter ? 'character' : 'enter', performance.now())) return;
    dropEvent(event);
    if (isCharacter && !hasWarned) toast('The question changed as you typed, so those keys were ignored.');
    hasWarned ||= isCharacter;
  }
  window.addEventListener('keydown', onKeyDown, true);
  window.addEventListener('pointerdown', () => guard.release(), true);
  window.addEventListener('input', () => guard.noteInput(), true);
  return (shown) => {
    hasWarned = false;
    guard.show(shown && recipientOf(shown), performance.now(), document.activeElement?.matches('[type=password]'));
  };
}
