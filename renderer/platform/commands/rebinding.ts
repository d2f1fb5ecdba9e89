/** Validates the shortcuts that the user assigns to commands. */
import { type Chord, editingNeeds, formatChord, sameChord, shellNeeds } from './shortcuts.ts';

interface Binding {
  title: string;
  group: string;
  scope?: string;
  nativeKeys?: boolean;
  chords: readonly Chord[];
}

/** Whether two scopes can be active at once. A file list is inside a file pane, and no scope means everywhere. */
export function scopesOverlap(one: string | undefined, other: string | undefined): boolean {
  const area = (scope: string) => (scope === 'file-list' ? 'files' : scope);
  return one === undefined || other === undefined || area(one) === area(other);
}

/** Whether the operating system, or the browser in browser mode, intercepts the chord before the page sees it. */
function isReserved({ key, ctrl, alt, shift, meta }: Chord, mac: boolean, browser: boolean): boolean {
  if (mac ? meta && !shift && /^[qhm `]$|^tab$/.test(key) : meta || (alt && /^(f4|tab)$/.test(key))) return true;
  return browser && (mac ? meta : ctrl) && /^([ntw]|tab|pageup|pagedown)$/.test(key);
}

/** Returns an error message if `chord` cannot be used for a command of that scope. */
export function checkUsable(
  chord: Chord,
  scope: string | undefined,
  mac: boolean,
  browser: boolean,
): string | undefined {
  const keys = formatChord(chord, mac);
  if (scopesOverlap(scope, 'terminal') && shellNeeds(chord)) {
    return `A shell needs ${keys}. Use ${mac ? '⌘' : 'Ctrl ⇧'} with a letter or a function key.`;
  }
  if (isReserved(chord, mac, browser)) return `The ${browser ? 'browser or the ' : ''}system keeps ${keys} for itself.`;
  const typesOrMoves = !chord.ctrl && !chord.alt && !chord.meta && /^(.|arrow.+|home|end|page.+|tab)$/.test(chord.key);
  const needed = typesOrMoves || (scope === undefined && editingNeeds(chord));
  return needed ? `${keys} is needed for typing and moving about.` : undefined;
}

/** Returns an error message if one of `others` already uses `chord` in an overlapping scope. */
export function checkConflict(
  chord: Chord,
  scope: string | undefined,
  others: readonly Binding[],
  mac: boolean,
): string | undefined {
  const other = others.find(
    (one) => scopesOverlap(scope, one.scope) && one.chords.some((own) => sameChord(own, chord)),
  );
  const advice = other?.nativeKeys ? '' : ' Take it from there first.';
  return other && `${formatChord(chord, mac)} belongs to “${other.title}” (${other.group}).${advice}`;
}
