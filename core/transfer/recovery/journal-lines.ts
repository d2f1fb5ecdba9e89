/** What a journal says decides which files are renamed and deleted, so a damaged line counts no more than a torn one. */
import { readFileSync } from 'node:fs';
import { isCount, isObject, isText, listOf, objectWith, optional, type Test } from '../../wire/shape.ts';

const origin = optional(objectWith({ on: isText, path: isText }));
const checkpoint = objectWith({ from: isText, to: isText, size: isCount, offset: isCount });

const isName = objectWith({ kind: isText, path: isText });
/** What each kind of entry has beside its name. */
const DETAILS = new Map<unknown, Test>([
  ['temporary', objectWith({ checkpoint: optional(checkpoint) })],
  ['direct', objectWith({ size: optional(isCount), from: origin })],
  ['aside', objectWith({ copy: isText, from: optional(isText) })],
  ['rewrite', objectWith({ copy: isText, from: origin })],
  ['renamed', objectWith({ to: isText })],
]);

const isLine = objectWith({
  token: optional(isText),
  set: optional((entry) => isObject(entry) && isName(entry) && (DETAILS.get(entry.kind)?.(entry) ?? true)),
  clear: optional(listOf(isName)),
  facts: optional(listOf(isText)),
});

export function readLines<Line>(path: string): Line[] {
  const parse = (text: string): Line[] => {
    try {
      const line = JSON.parse(text);
      return isLine(line) ? [line] : [];
    } catch {
      return [];
    }
  };
  return readFileSync(path, 'utf8').split('\n').flatMap(parse);
}
