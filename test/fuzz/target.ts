import { HawserError } from '../../core/wire/errors.ts';

export interface Input {
  /** Chooses among a target's set-ups, such as a cipher or a role. It is never mutated. */
  variant: string;
  /** Messages, chunks of a stream, or one whole file. */
  parts: Buffer[];
}

export interface Target {
  shape: 'binary' | 'text' | 'json';
  /** Parts may be dropped, repeated and moved. Otherwise their number is fixed. */
  sequence?: boolean;
  /** Valid inputs, the same bytes on every run. */
  seeds(): Input[] | Promise<Input[]>;
  /** Valid inputs that real tools make. They hold fresh randomness, so only long runs use them. */
  toolSeeds?(): Input[];
  /** Words of the format that its seeds may lack. */
  words?: readonly string[];
  /** The number of cases in the fixed run, for a target whose cases are too slow for the default. */
  cases?: number;
  /** A lower size limit, for code whose cost is more than linear by design. State the reason beside it. */
  maxBytes?: number;
  /** Errors with which a library rejects input, although their class suggests a programming fault. */
  refusals?: RegExp;
  /** Resolves with whether the input was accepted. A coded error means that it was not; any other is a finding. */
  run(input: Input, home: string): boolean | Promise<boolean>;
}

export function seed(variant: string, ...parts: (Buffer | string)[]): Input {
  return { variant, parts: parts.map((part) => Buffer.from(part)) };
}

export const isCoded = (thrown: unknown) => thrown instanceof HawserError && thrown.code !== 'internal';

/** Runs every step, even after one throws a coded error. Resolves with true if none did. */
export async function everyStep(...steps: (() => unknown)[]): Promise<boolean> {
  let accepted = true;
  for (const step of steps) {
    try {
      await step();
    } catch (thrown) {
      if (!isCoded(thrown)) throw thrown;
      accepted = false;
    }
  }
  return accepted;
}

/** Throws an uncoded error, which is a finding, unless the invariant holds. */
export function assertInvariant(condition: unknown, what: string): void {
  if (!condition) throw new Error(`An invariant does not hold: ${what}`);
}

/** Data that is sent to the window must survive a round trip through JSON. */
export function assertPlainData(value: unknown): void {
  JSON.stringify(value, (key, member) => {
    const plain = typeof member === 'number' ? Number.isFinite(member) : typeof member !== 'function';
    assertInvariant(plain, `${key} is plain data`);
    return member;
  });
}

export const wordsOf = (text: string) => text.trim().split(/\s+/);
