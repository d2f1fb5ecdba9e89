import { existsSync, lstatSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { opposite } from '../../../core/sync/sync-types.ts';
import * as quirks from '../../support/sftp-quirks.ts';
import { problemsOf, syncing } from '../../support/syncs.ts';
import { makeTree, readTree, server } from '../../support/transfers.ts';

const name = fc.constantFrom('a', 'b', 'B', 'c d', 'é');
const edit = fc.record({
  side: fc.constantFrom('source', 'target'),
  names: fc.array(name, { minLength: 1, maxLength: 3 }),
  what: fc.constantFrom('file', 'file', 'file', 'large', 'folder', 'link', 'remove', 'remove'),
});
const rounds = fc.array(fc.array(edit, { minLength: 1, maxLength: 8 }), { minLength: 2, maxLength: 4 });
const SERVERS = {
  plain: () => server(),
  timeless: () => server({ filters: [quirks.refuse(['setstat', 'fsetstat'])] }),
  bare: () => server({ filters: [quirks.noExtensions] }),
};
const setting = fc.record({
  kind: fc.constantFrom(...Object.keys(SERVERS)),
  remote: fc.constantFrom('source', 'target'),
});

let written = 0;

/** Whatever is in the way goes. No two files are ever written alike, even in size, so a lost one can be told. */
function change(root: string, { names, what }) {
  let path = root;
  for (const part of names) {
    if (what === 'remove' && !lstatSync(path, { throwIfNoEntry: false })?.isDirectory()) return;
    if (!lstatSync(path, { throwIfNoEntry: false })?.isDirectory()) {
      rmSync(path, { force: true });
      mkdirSync(path);
    }
    path = join(path, part);
  }
  rmSync(path, { recursive: true, force: true });
  written++;
  if (what === 'folder') mkdirSync(path);
  else if (what === 'link') symlinkSync(`../nowhere-${written}`, path);
  else if (what !== 'remove') writeFileSync(path, 'x'.repeat(written + (what === 'large' ? 40_000 : 0)));
}

function start({ kind, remote }, rules) {
  // A folder that is quite empty is taken for a disk that is not mounted.
  const roots = { source: makeTree({ keep: 'k' }), target: makeTree() };
  return { roots, sync: syncing(roots.source, roots.target, { ...rules, [remote]: SERVERS[kind]() }) };
}

const failuresIn = (outcome) =>
  problemsOf({ ...outcome, notes: outcome.notes.filter(({ kind }) => kind !== 'warning') });

test('after a one-way sync the target matches an untouched source, and a second plan is empty', async () => {
  const property = fc.property(setting, fc.boolean(), rounds, async (where, checksum, all) => {
    const { roots, sync } = start(where, { delete: true, checksum });
    for (const edits of all) {
      for (const one of edits) change(roots[one.side], one);
      const wanted = readTree(roots.source);
      expect(failuresIn(await sync.run())).toEqual([]);
      expect([readTree(roots.source), readTree(roots.target)]).toEqual([wanted, wanted]);
      expect(await sync.plan()).toMatchObject({ differences: [], problems: [] });
    }
  });
  await fc.assert(property, { numRuns: 20 });
});

test('a two-way sync loses no edit, and the trees match once the conflicts are settled', {
  tags: 'release',
}, async () => {
  const property = fc.property(setting, rounds, async (where, all) => {
    const { roots, sync } = start(where, { delete: true, twoWay: true });
    await sync.run();
    const contents = () => new Set(Object.values(roots).flatMap((root) => Object.values(readTree(root))));
    for (const edits of all) {
      const old = contents();
      for (const one of edits) change(roots[one.side], one);
      const fresh = [...contents()].filter((text) => text !== '/' && !old.has(text));
      expect(failuresIn(await sync.confirm(await sync.plan()))).toEqual([]);
      expect([...contents()]).toEqual(expect.arrayContaining(fresh));

      // Where a folder meets a file and both are new, the user moves one away.
      for (const { path } of (await sync.plan()).problems) rmSync(path, { recursive: true });
      const plan = await sync.plan();
      const choices = plan.differences.map(
        ({ changes }, index) => changes ?? (index % 2 ? where.remote : opposite(where.remote)),
      );
      expect(failuresIn(await sync.confirm(plan, choices))).toEqual([]);
      expect(readTree(roots.source)).toEqual(readTree(roots.target));
      expect(await sync.plan()).toMatchObject({ differences: [], problems: [] });
      expect(existsSync(join(roots.target, 'keep')) && readdirSync(join(sync.data, 'sync'))).toHaveLength(1);
    }
  });
  await fc.assert(property, { numRuns: 20 });
});
