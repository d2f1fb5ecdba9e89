/** Which keys a command may be given. */
import { type Chord, editingNeeds, sameChord, shellNeeds, showChord } from './shortcuts.ts';

interface Bound {
  title: string;
  group: string;
  scope?: string;
  nativeKeys?: boolean;
  chords: readonly Chord[];
}

/** A file list lies within a file pane. A command without a scope acts everywhere. */
function meet(one: string | undefined, other: string | undefined): boolean {
  const area = (scope: string) => (scope === 'file-list' ? 'files' : scope);
  return one === undefined || other === undefined || area(one) === area(other);
}

/** What the system, or the browser in browser mode, acts on before the page hears of it. */
function isReserved({ key, ctrl, alt, shift, meta }: Chord, mac: boolean, browser: boolean): boolean {
  if (mac ? meta && !shift && /^[qhm `]$|^tab$/.test(key) : meta || (alt && /^(f4|tab)$/.test(key))) return true;
  return browser && (mac ? meta : ctrl) && /^([ntw]|tab|pageup|pagedown)$/.test(key);
}

/** Why `chord` does not suit a command of that scope, if it does not. */
export function unfit(chord: Chord, scope: string | undefined, mac: boolean, browser: boolean): string | undefined {
  const keys = showChord(chord, mac);
  if (meet(scope, 'terminal') && shellNeeds(chord)) {
    return `A shell needs ${keys}. Use ${mac ? '⌘' : 'Ctrl ⇧'} with a letter or a function key.`;
  }
  if (isReserved(chord, mac, browser)) return `The ${browser ? 'browser or the ' : ''}system keeps ${keys} for itself.`;
  const typesOrMoves = !chord.ctrl && !chord.alt && !chord.meta && /^(.|arrow.+|home|end|page.+|tab)$/.test(chord.key);
  const needed = typesOrMoves || (scope === undefined && editingNeeds(chord));
  return needed ? `${keys} is needed for typing and moving about.` : undefined;
}

/** Says which of `others` has `chord` where a command of that scope would act. */
export function clash(
  chord: Chord,
  scope: string | undefined,
  others: readonly Bound[],
  mac: boolean,
): string | undefined {
  const other = others.find((one) => meet(scope, one.scope) && one.chords.some((own) => sameChord(own, chord)));
  const advice = other?.nativeKeys ? '' : ' Take it from there first.';
  return other && `${showChord(chord, mac)} belongs to “${other.title}” (${other.group}).${advice}`;
}
