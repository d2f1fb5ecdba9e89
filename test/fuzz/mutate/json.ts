import type { MutationContext } from './random.ts';
import { mutateText } from './text.ts';

const ODD_VALUES = 'null true 0 -1 0.5 1e999 9007199254740993 "" [] {} [[]] [null] {"toString":0} "\\ud800"'.split(' ');
/** A placeholder that is replaced by JSON text, which may be nested too deeply to insert as a value. */
const HOLE = '\x01hole';
const MAX_PLACES = 2000;

type Place = [holder: object, key: string];

/** Every position in the document, or undefined if it is not JSON. */
function placesIn(source: Buffer): { root: object; places: Place[] } | undefined {
  let root: object;
  try {
    root = { document: JSON.parse(source.toString()) };
    JSON.stringify(root);
  } catch {
    return undefined;
  }
  const places: Place[] = [[root, 'document']];
  for (const [holder, key] of places) {
    const value = holder[key];
    if (typeof value !== 'object' || value === null || places.length > MAX_PLACES) continue;
    for (const inner of Object.keys(value)) places.push([value, inner]);
  }
  return { root, places };
}

const around = (outer: unknown, inner: string) => JSON.stringify(outer).replace(JSON.stringify(HOLE), () => inner);

/** JSON text to put at `[holder, key]`, where `value` has already been replaced by `HOLE`. */
function replacementFor(value: unknown, [holder, key]: Place, context: MutationContext): string {
  const { random, donor, budget } = context;
  const json = JSON.stringify(value);
  const other = () => {
    const [from, name] = random.pick(placesIn(donor())?.places ?? [[{}, '']]);
    return JSON.stringify(from[name] ?? null);
  };
  const inText = () =>
    JSON.stringify(mutateText(Buffer.from(typeof value === 'string' ? value : json), context).toString());
  // What separates repeated values: a comma in an array, and a comma and the key in an object.
  const joint = Array.isArray(holder) ? ',' : `,${JSON.stringify(key)}:`;
  return random.pick([
    inText,
    inText,
    other,
    () => random.pick(ODD_VALUES),
    () => `${json},${Array.isArray(holder) ? '' : `${JSON.stringify(random.pick(context.words))}:`}${other()}`,
    () => json + (joint + json).repeat(Math.ceil(budget / (joint + json).length)),
    () => {
      const [open, close] = random.oneIn(2) ? '[]' : JSON.stringify(holder).split(JSON.stringify(HOLE));
      const depth = Math.ceil(budget / (open.length + close.length));
      return open.repeat(depth) + json + close.repeat(depth);
    },
  ])();
}

/** Changes one value, so that the text stays JSON and reaches what checks its shape. */
export function mutateJson(source: Buffer, context: MutationContext): Buffer {
  const found = context.random.oneIn(8) ? undefined : placesIn(source);
  if (!found) return mutateText(source, context);
  const place = context.random.pick(found.places);
  const [holder, key] = place;
  const value = holder[key];
  const dropped = holder !== found.root && context.random.oneIn(8);
  Object.defineProperty(holder, key, { value: dropped ? undefined : HOLE });
  return Buffer.from(around(found.root.document, dropped ? '' : replacementFor(value, place, context)));
}
