/** Parsers with a known fault each, for the test that the fuzzer finds them. They are instrumented as the product is. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { HawserError } from '../../../core/wire/errors.ts';
import { seed, type Target } from '../target.ts';

/** `fault` is reached by any pair that has lost its equals sign. */
function planted(fault: (value: string | undefined, home: string) => unknown): Target {
  return {
    shape: 'text',
    cases: 100,
    seeds: () => [seed('', 'name=value')],
    async run({ parts: [text] }, home) {
      const [, value] = text.toString().split('=');
      if (value === undefined) await fault(value, home);
      return true;
    },
  };
}

function refuse(): never {
  throw new HawserError('invalid-input', 'It is damaged.');
}

export const PLANTED: Record<string, Target> = {
  'planted-uncoded': planted((value) => value.trim()),
  'planted-catch-all': planted((value) => {
    try {
      value.trim();
    } catch {
      refuse();
    }
  }),
  'planted-handler': planted((value) => (async () => value.trim())().catch(refuse)),
  'planted-unhandled': planted((value) => void (async () => value.trim())()),
  'planted-program': planted(() => execFileSync(process.execPath, ['--version'])),
  'planted-connection': planted((_, home) => connect({ path: join(home, 'socket') })),
  // The job's own file, which is just outside the sandbox.
  'planted-reading': planted((_, home) => readFileSync(join(home, '..', 'job'))),
  'planted-waiting': planted(() => new Promise(() => {})),
  'planted-backtracking': planted(() => /^(a+)+$/.test(`${'a'.repeat(100)}!`)),
  'planted-hoarding': planted(() => {
    for (const kept = []; ;) kept.push(Buffer.alloc(2 ** 20, 1));
  }),
};
