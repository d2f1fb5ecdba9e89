import { der, TAG } from '../../../core/keys/der.ts';
import { Writer } from '../../../core/wire/writer.ts';
import type { MutationContext } from './random.ts';

const BYTES = [0, 1, 2, 3, 4, 5, 0x0a, 0x20, 0x7f, 0x80, 0x81, 0xfe, 0xff];
const NUMBERS = [0, 1, 2, 255, 256, 1024, 1025, 0x7fff, 0xffff, 0x10000, 0x40000, 0x40001, 2 ** 31 - 1, 2 ** 31];
const DER_NAMES = new Map(Object.entries(TAG).map(([name, tag]) => [tag, name]));
/** Enough to find every field of a seed, and to keep a long run cheap to search. */
const SEARCHED_BYTES = 4096;

/** A length-prefixed field: a `string` of RFC 4251, or a DER element. */
interface Field {
  start: number;
  contents: number;
  end: number;
  wrap(contents: Buffer): Buffer;
}

export const asString = (contents: Buffer) => new Writer().bytes(contents).finish();

function spliced(source: Buffer, start: number, end: number, ...middle: Buffer[]): Buffer {
  return Buffer.concat([source.subarray(0, start), ...middle, source.subarray(end)]);
}

function stringsIn(source: Buffer): Field[] {
  const fields: Field[] = [];
  for (let start = 0; start + 4 <= Math.min(source.length, SEARCHED_BYTES); start++) {
    const end = start + 4 + source.readUInt32BE(start);
    if (end > source.length) continue;
    fields.push({ start, contents: start + 4, end, wrap: asString });
    // A short match may really be a number that overlaps the start of a string, so skip only long ones.
    if (end > start + 8) start = end - 1;
  }
  return fields;
}

/** The DER elements of `source`, or undefined unless it consists of nothing else. */
function elementsIn(source: Buffer): Field[] | undefined {
  const fields: Field[] = [];
  for (let start = 0; start < source.length; start = fields[fields.length - 1].end) {
    const extra = Math.max(0, source[start + 1] - 0x80);
    const contents = start + 2 + extra;
    if (!(extra <= 3 && contents <= source.length)) return undefined;
    const end = contents + (extra > 0 ? source.readUIntBE(start + 2, extra) : source[start + 1]);
    if (end > source.length) return undefined;
    const tag = source.subarray(start, start + 1);
    fields.push({ start, contents, end, wrap: (inner) => spliced(der('octets', inner), 0, 1, tag) });
  }
  return DER_NAMES.has(source[0]) ? fields : undefined;
}

/** Changes one field and corrects the enclosing lengths, so that the change reaches the code that reads the field. */
function mutateField(source: Buffer, context: MutationContext): Buffer {
  const { random, words, donor, budget } = context;
  const fields = elementsIn(source) ?? stringsIn(source);
  if (fields.length === 0) return random.pick(BLIND)(source, context);
  const { start, contents, end, wrap } = random.pick(fields);
  const [whole, inner] = [source.subarray(start, end), source.subarray(contents, end)];
  const deeper = () => wrap(mutateBinary(inner, context));
  const replacement = random.pick([
    deeper,
    deeper,
    deeper,
    () => wrap(Buffer.from(random.pick(words), 'latin1')),
    () => wrap(Buffer.alloc(random.pick([0, 1, 1, inner.length, budget]), random.pick(BYTES))),
    () => wrap(random.oneIn(2) ? donor() : source),
    () => Buffer.alloc(whole.length * random.below(2 + budget / whole.length), whole),
  ])();
  return spliced(source, start, end, replacement);
}

function changeNumber(source: Buffer, { random }: MutationContext): Buffer {
  const strings = stringsIn(source);
  const at = strings.length > 0 && random.oneIn(2) ? random.pick(strings).start : random.below(source.length);
  const near = at + 4 <= source.length ? source.readUInt32BE(at) + random.pick([-4, -1, 1, 4]) : 0;
  const number = new Writer().uint32(random.pick([random.pick(NUMBERS), near, -1]) >>> 0).finish();
  return spliced(source, at, at + 4, number);
}

function anywhere(change: (source: Buffer, at: number, context: MutationContext) => Buffer) {
  return (source: Buffer, context: MutationContext) => change(source, context.random.below(source.length + 1), context);
}

const BLIND = [
  changeNumber,
  changeNumber,
  anywhere((source, at, { random }) => spliced(source, at, at + 1, Buffer.of(source[at] ^ (1 << random.below(8))))),
  anywhere((source, at, { random }) => spliced(source, at, at + 1, Buffer.of(random.pick(BYTES)))),
  anywhere((source, at, { random }) => spliced(source, at, at + random.below(2), Buffer.of(random.below(256)))),
  anywhere((source, at, { random }) => spliced(source, at, at + random.length(source.length))),
  anywhere((source, at) => source.subarray(0, at)),
  anywhere((source, at, { random, words }) => spliced(source, at, at, Buffer.from(random.pick(words), 'latin1'))),
  anywhere((source, at, { random, donor }) => {
    const other = donor();
    return spliced(source, at, source.length, other.subarray(random.oneIn(2) ? at : random.below(other.length)));
  }),
  anywhere((source, at, { random, budget }) => {
    const piece = at < source.length ? source.subarray(at, at + random.length(16)) : Buffer.of(0);
    return spliced(source, at, at, Buffer.alloc(budget - (budget % piece.length), piece));
  }),
];

export function mutateBinary(source: Buffer, context: MutationContext): Buffer {
  return (context.random.oneIn(2) ? mutateField : context.random.pick(BLIND))(source, context);
}
