/** A toast has the role of an alert dialog too, but stands in nobody's way. */
export function isDialogOpen(): boolean {
  return document.querySelector('[role=dialog], [role=alertdialog]:not([aria-modal=false])') !== null;
}

/** A dialog that took the focus from a terminal or a field would take the next keystrokes as its answer. */
export function mayInterrupt(): boolean {
  const typing = document.activeElement?.matches('input, textarea, [contenteditable]');
  return !typing && !isDialogOpen() && !document.querySelector('[role=menu]');
}

/** For a view that has just appeared. The arrow keys must be able to pass over its tab. */
export function mayTakeFocus(): boolean {
  return !isDialogOpen() && !document.activeElement?.closest('[data-keeps-focus]');
}
