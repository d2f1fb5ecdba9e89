import { beforeAll, describe, expect, test } from 'vitest';
import { buildFuzzer } from './engine/supervisor.ts';

let fuzzer: Awaited<ReturnType<typeof buildFuzzer>>;
beforeAll(async () => {
  fuzzer = await buildFuzzer();
});

// The cases are the same on every run, and have no time limit. A failure prints its case for `npm run fuzz --
// --replay`.
test('every parser answers mutated input with a result or a coded error', { timeout: 300_000 }, async () => {
  const { reports, findings } = await fuzzer.run({ seed: 1 });
  expect(findings).toEqual([]);
  expect(reports).not.toEqual([]);
  // A target that rejects nearly every case tests only its first check.
  const shallow = reports.filter(
    ({ refusedSeeds, accepted, cases }) => refusedSeeds.length > 0 || accepted < cases / 50,
  );
  expect(shallow).toEqual([]);
});

describe('the fuzzer finds', () => {
  test('a fault even if it is caught, and any escape from the sandbox', async () => {
    const expected = {
      'planted-uncoded': /^TypeError.*caught by no one\)/,
      'planted-catch-all': /^TypeError.*caught by test.fuzz.targets.planted.ts:\d+/,
      'planted-handler': /^TypeError.*caught by test.fuzz.targets.planted.ts:\d+/,
      'planted-unhandled': /^TypeError.*out of turn/,
      'planted-program': /called execFileSync/,
      'planted-connection': /called connect/,
      'planted-reading': /outside the sandbox/,
      'planted-waiting': /left waiting/,
    };
    const { findings } = await fuzzer.run({ seed: 1, targets: Object.keys(expected) });
    expect(findings.map(({ what }) => what)).toEqual(
      Object.values(expected).map((what) => expect.stringMatching(what)),
    );

    const [, hidden] = findings;
    const again = await fuzzer.run({ seed: 2, targets: [hidden.case.target], replay: hidden.case });
    expect(again.findings).toMatchObject([{ what: hidden.what }]);
  });

  const NO_LIMITS = { slowMs: 1e9, killMs: 1e9, memoryBytes: 2 ** 30 };
  test.each([
    ['a pattern that backtracks without end', 'planted-backtracking', { killMs: 500 }, /still working/],
    ['memory that is taken without end', 'planted-hoarding', { memoryBytes: 300 * 2 ** 20 }, /memory ceiling/],
  ])('%s', async (_, target, limit, what) => {
    const { findings } = await fuzzer.run({ seed: 1, targets: [target], limits: { ...NO_LIMITS, ...limit } });
    expect(findings).toMatchObject([{ what: expect.stringMatching(what), case: { target } }]);
  });
});
