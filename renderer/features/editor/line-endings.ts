/**
 * Preserves mixed line endings, which CodeMirror would normalise. New lines get the file's most common ending, and
 * every other ending is tracked by position for as long as its line break exists.
 */
import { invertedEffects } from '@codemirror/commands';
import { type ChangeDesc, type EditorState, Facet, MapMode, StateEffect, StateField } from '@codemirror/state';

const ENDING = /\r\n?|\n/g;
const NAMES: Record<string, string> = { '\n': 'LF', '\r\n': 'CRLF', '\r': 'CR' };

type OtherEnding = readonly [position: number, ending: string];

const mapPosition = (changes: ChangeDesc, position: number) => changes.mapPos(position, 1, MapMode.TrackAfter);

function moved(others: readonly OtherEnding[], changes: ChangeDesc): OtherEnding[] {
  return others.flatMap(([position, ending]) => {
    const place = mapPosition(changes, position);
    return place === null ? [] : [[place, ending] as const];
  });
}

const defaultEnding = Facet.define<string, string>({ combine: ([ending = '\n']) => ending });
const restore = StateEffect.define<readonly OtherEnding[]>({ map: moved });

const otherEndings = StateField.define<readonly OtherEnding[]>({
  create: () => [],
  update(others, { changes, docChanged, effects }) {
    const restored = effects.flatMap((effect) => (effect.is(restore) ? effect.value : []));
    return docChanged ? [...moved(others, changes), ...restored] : others;
  },
});

const undoable = invertedEffects.of(({ startState, changes, docChanged }) => {
  const lost = docChanged ? startState.field(otherEndings).filter(([at]) => mapPosition(changes, at) === null) : [];
  return lost.length > 0 ? [restore.of(lost)] : [];
});

/** The extensions for an editor state whose document is `text`. */
export function lineEndingsOf(text: string) {
  const all: OtherEnding[] = [];
  const counts = new Map<string, number>();
  let dropped = 0;
  for (const { 0: ending, index } of text.matchAll(ENDING)) {
    all.push([index - dropped, ending]);
    counts.set(ending, (counts.get(ending) ?? 0) + 1);
    dropped += ending.length - 1;
  }
  const commonest = [...counts].sort(([, one], [, other]) => other - one)[0]?.[0] ?? '\n';
  return [
    defaultEnding.of(commonest),
    otherEndings.init(() => all.filter(([, ending]) => ending !== commonest)),
    undoable,
  ];
}

/** The document, with each line's own ending. */
export function textOf(state: EditorState): string {
  const [ending, others] = [state.facet(defaultEnding), new Map(state.field(otherEndings))];
  if (others.size === 0) return state.doc.sliceString(0, undefined, ending);
  return state.doc.toString().replace(/\n/g, (_, position: number) => others.get(position) ?? ending);
}

export function describeEndings(state: EditorState): string {
  const name = NAMES[state.facet(defaultEnding)] ?? '';
  return state.field(otherEndings).length > 0 ? `Mixed, mostly ${name}` : name;
}
