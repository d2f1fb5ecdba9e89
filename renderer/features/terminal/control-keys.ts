/** The control characters that xterm sends for these keys with Ctrl, and that xterm.js leaves out. */
const CONTROL_CHARACTERS: Record<string, string> = {
  '/': '\x1f',
  '^': '\x1e',
  '~': '\x1e',
  '2': '\0',
  '`': '\0',
  '?': '\x7f',
};

export function controlCharacterOf({
  key,
  code,
  ctrlKey,
  altKey,
  metaKey,
  shiftKey,
}: KeyboardEvent): string | undefined {
  // Windows reports AltGr as Ctrl with Alt.
  if (!ctrlKey || altKey || metaKey) return undefined;
  // On many layouts the caret is a dead key, or is not on the 6 at all.
  return CONTROL_CHARACTERS[key] ?? (shiftKey && code === 'Digit6' ? '\x1e' : undefined);
}
