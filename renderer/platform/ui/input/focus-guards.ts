/** Toasts have the role `alertdialog` too, but are not modal and do not count. */
export function isDialogOpen(): boolean {
  return document.querySelector('[role=dialog], [role=alertdialog]:not([aria-modal=false])') !== null;
}

/** Whether a dialog may open unprompted. If the user is typing, their next keystrokes would answer it. */
export function mayInterrupt(): boolean {
  const typing = document.activeElement?.matches('input, textarea, [contenteditable]');
  return !typing && !isDialogOpen() && !document.querySelector('[role=menu]');
}

/** Whether a view that has just appeared may take the focus. It may not while the user arrows through the tabs. */
export function mayTakeFocus(): boolean {
  return !isDialogOpen() && !document.activeElement?.closest('[data-keeps-focus]');
}
