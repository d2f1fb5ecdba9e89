/**
 * CodeMirror knows one kind of line break. A file's commonest ending stands for those that are typed, and each of the
 * others is remembered by its place for as long as that break lasts.
 */
import { invertedEffects } from '@codemirror/commands';
import { type ChangeDesc, type EditorState, Facet, MapMode, StateEffect, StateField } from '@codemirror/state';

const ENDING = /\r\n?|\n/g;
const NAMES: Record<string, string> = { '\n': 'LF', '\r\n': 'CRLF', '\r': 'CR' };

type Oddity = readonly [position: number, ending: string];

const placeAfter = (changes: ChangeDesc, position: number) => changes.mapPos(position, 1, MapMode.TrackAfter);

function moved(odd: readonly Oddity[], changes: ChangeDesc): Oddity[] {
  return odd.flatMap(([position, ending]) => {
    const place = placeAfter(changes, position);
    return place === null ? [] : [[place, ending] as const];
  });
}

const usual = Facet.define<string, string>({ combine: ([ending = '\n']) => ending });
const restore = StateEffect.define<readonly Oddity[]>({ map: moved });

const oddities = StateField.define<readonly Oddity[]>({
  create: () => [],
  update(odd, { changes, docChanged, effects }) {
    const restored = effects.flatMap((effect) => (effect.is(restore) ? effect.value : []));
    return docChanged ? [...moved(odd, changes), ...restored] : odd;
  },
});

const undoable = invertedEffects.of(({ startState, changes, docChanged }) => {
  const lost = docChanged ? startState.field(oddities).filter(([at]) => placeAfter(changes, at) === null) : [];
  return lost.length > 0 ? [restore.of(lost)] : [];
});

/** For a state whose document is `text`. */
export function lineEndingsOf(text: string) {
  const all: Oddity[] = [];
  const counts = new Map<string, number>();
  let dropped = 0;
  for (const { 0: ending, index } of text.matchAll(ENDING)) {
    all.push([index - dropped, ending]);
    counts.set(ending, (counts.get(ending) ?? 0) + 1);
    dropped += ending.length - 1;
  }
  const commonest = [...counts].sort(([, one], [, other]) => other - one)[0]?.[0] ?? '\n';
  return [usual.of(commonest), oddities.init(() => all.filter(([, ending]) => ending !== commonest)), undoable];
}

/** The document, with each line's own ending. */
export function textOf(state: EditorState): string {
  const [ending, odd] = [state.facet(usual), new Map(state.field(oddities))];
  if (odd.size === 0) return state.doc.sliceString(0, undefined, ending);
  return state.doc.toString().replace(/\n/g, (_, position: number) => odd.get(position) ?? ending);
}

export function describeEndings(state: EditorState): string {
  const name = NAMES[state.facet(usual)] ?? '';
  return state.field(oddities).length > 0 ? `Mixed, mostly ${name}` : name;
}
