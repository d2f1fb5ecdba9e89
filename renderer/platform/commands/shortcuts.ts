/**
 * A shortcut is written as `Mod+Shift+N`, `F5` or `Alt+ArrowLeft`. `Mod` is Cmd on macOS and Ctrl elsewhere. `App` is
 * Cmd on macOS and Ctrl+Shift elsewhere, which is what reaches the app from inside a terminal.
 */
export interface Chord {
  /** As `KeyboardEvent.key`, in lower case. */
  key: string;
  ctrl: boolean;
  alt: boolean;
  shift: boolean;
  meta: boolean;
}

interface KeyPress {
  key: string;
  code: string;
  ctrlKey: boolean;
  altKey: boolean;
  shiftKey: boolean;
  metaKey: boolean;
}

export function parseChord(shortcut: string, mac: boolean): Chord {
  // The key may itself be a plus sign.
  const parts = shortcut.split(/\+(?!$)/);
  const key = (parts.pop() ?? '').toLowerCase();
  const has = (name: string) => parts.includes(name);
  const primary = has('Mod') || has('App');
  return {
    key: key === 'space' ? ' ' : key,
    ctrl: has('Ctrl') || (primary && !mac),
    alt: has('Alt'),
    shift: has('Shift') || (has('App') && !mac),
    meta: primary && mac,
  };
}

/** The inverse of `parseChord`. */
export function serializeChord({ key, ctrl, alt, shift, meta }: Chord, mac: boolean): string {
  const held = [(mac ? meta : ctrl) && 'Mod', mac && ctrl && 'Ctrl', alt && 'Alt', shift && 'Shift'];
  return [...held.filter(Boolean), key === ' ' ? 'Space' : key].join('+');
}

export function chordOf(press: KeyPress): Chord {
  // Where the layout gives no ASCII character (Cyrillic, Option on macOS, digits on AZERTY), use the physical key.
  const physicalKey = /^(?:Key|Digit)(.)$/.exec(press.code)?.[1];
  // Windows reports AltGr as Ctrl with Alt, so those two with a digit's key may be typing a character such as `{`.
  const isDigit = press.code.startsWith('Digit');
  const byPosition = physicalKey && (isDigit ? !(press.ctrlKey && press.altKey) : !/^[ -~]$/.test(press.key));
  const key = (byPosition ? physicalKey : press.key).toLowerCase();
  return { key, ctrl: press.ctrlKey, alt: press.altKey, shift: press.shiftKey, meta: press.metaKey };
}

export function sameChord(a: Chord, b: Chord): boolean {
  return a.key === b.key && a.ctrl === b.ctrl && a.alt === b.alt && a.shift === b.shift && a.meta === b.meta;
}

/** Whether the chord must go to the shell. All do, except those that a terminal never sends or cannot distinguish. */
export function shellNeeds({ key, ctrl, alt, shift, meta }: Chord): boolean {
  if (meta) return false;
  if (ctrl && alt) return shift || !/^[1-9]$/.test(key);
  if (!ctrl) return true;
  return !(
    ['tab', 'pageup', 'pagedown'].includes(key) || (shift ? /^([a-z]|f\d+|enter)$/.test(key) : /^[,=0-]$/.test(key))
  );
}

/** Whether a text field has its own use for the chord. */
export function editingNeeds({ key, ctrl, shift, meta }: Chord): boolean {
  if (/^f\d+$/.test(key)) return false;
  if (!ctrl && !meta) return true;
  return /^(arrow.+|home|end|backspace|delete|z)$/.test(key) || (!shift && /^[acvxy]$/.test(key));
}

const KEY_NAMES: Record<string, string> = {
  ' ': 'Space',
  arrowup: '↑',
  arrowdown: '↓',
  arrowleft: '←',
  arrowright: '→',
  pageup: 'PgUp',
  pagedown: 'PgDn',
  escape: 'Esc',
  delete: 'Del',
};

export function formatChord({ key, ctrl, alt, shift, meta }: Chord, mac: boolean): string {
  const name = KEY_NAMES[key] ?? key.charAt(0).toUpperCase() + key.slice(1);
  const parts = mac
    ? [ctrl && '⌃', alt && '⌥', shift && '⇧', meta && '⌘']
    : [ctrl && 'Ctrl', alt && 'Alt', shift && '⇧'];
  return [...parts.filter(Boolean), name].join(mac ? '' : ' ');
}
