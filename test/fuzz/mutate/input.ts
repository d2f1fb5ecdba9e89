import { lengthOfChunks } from '../../../core/wire/byte-queue.ts';
import type { Input, Target } from '../target.ts';
import { mutateBinary } from './binary.ts';
import { mutateJson } from './json.ts';
import type { MutationContext, Random } from './random.ts';
import { COMMON_WORDS, mutateText } from './text.ts';

const BY_SHAPE = { binary: mutateBinary, text: mutateText, json: mutateJson };
/** One case in this many may grow to the full size. Those cost a hundred times as much as the others. */
const LONG_CASE_ODDS = 24;
/** More than any of the product's limits on queued messages. */
const MAX_PARTS = 1100;

function reorder(parts: Buffer[], { random, donor, budget }: MutationContext): void {
  const [at, other] = [random.below(parts.length), random.below(parts.length + 1)];
  const copies = Math.min(MAX_PARTS, Math.ceil(budget / (parts[at].length + 1)));
  random.pick([
    () => parts.length > 1 && parts.splice(at, 1),
    () => parts.splice(other, 0, ...parts.splice(at, 1)),
    () => parts.splice(other, 0, donor()),
    () => parts.splice(other, 0, parts[at]),
    () => parts.splice(at, 0, ...Array(copies).fill(parts[at])),
  ])();
}

/** Returns a function that makes a new case by mutating an input. `corpus` may grow between its calls. */
export function mutator(target: Target, corpus: readonly Input[], random: Random, maxBytes: number) {
  const donor = () => random.pick(random.pick(corpus).parts);
  return (parent: Input): Input => {
    const parts = [...parent.parts];
    const changes = random.pick([1, 1, 1, 2, 2, 4]);
    const long = random.oneIn(LONG_CASE_ODDS);
    for (let left = changes; left > 0; left--) {
      const words = target.words && random.oneIn(2) ? target.words : COMMON_WORDS;
      // Long insertions come last, so that the mutator does not have to search through them.
      const budget = long && left <= 2 ? maxBytes / Math.min(changes, 2) : random.length(128);
      const context = { random, words, donor, budget: Math.floor(budget) };
      const at = random.below(parts.length);
      if (target.sequence && random.oneIn(4)) reorder(parts, context);
      else parts[at] = BY_SHAPE[target.shape](parts[at], context);
    }
    const tooLong = lengthOfChunks(parts) > 2 * maxBytes + lengthOfChunks(parent.parts);
    return tooLong ? parent : { variant: parent.variant, parts };
  };
}
