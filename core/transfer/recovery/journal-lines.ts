/**
 * Reads a journal. Its entries decide which files are renamed and deleted, so an invalid line is ignored, just as an
 * incomplete one is. Import this file with `await import()`: loading zod would delay every transfer.
 */
import { readFileSync } from 'node:fs';
import * as z from 'zod';
import { tryOrUndefined } from '../../wire/errors.ts';

const text = z.string();
const byteCount = z.int().min(0);
const origin = z.object({ on: text, path: text }).optional();
const checkpoint = z.object({ from: text, to: text, size: byteCount, offset: byteCount });

const entryName = z.looseObject({ kind: text, path: text });
/** The other fields of each kind of entry. A kind that is not listed has none to check. */
const DETAILS = new Map<string, z.ZodType>([
  ['temporary', z.object({ checkpoint: checkpoint.optional() })],
  ['direct', z.object({ size: byteCount.optional(), from: origin })],
  ['aside', z.object({ copy: text, from: text.optional() })],
  ['rewrite', z.object({ copy: text, from: origin })],
  ['renamed', z.object({ to: text })],
]);

const journalLine = z.object({
  token: text.optional(),
  set: entryName.refine((entry) => DETAILS.get(entry.kind)?.safeParse(entry).success ?? true).optional(),
  clear: z.array(entryName).optional(),
  facts: z.array(text).optional(),
});

export function readLines<Line>(path: string): Line[] {
  const lines = readFileSync(path, 'utf8').split('\n');
  return lines
    .map((json) => tryOrUndefined(() => JSON.parse(json)))
    .filter((line) => journalLine.safeParse(line).success);
}
