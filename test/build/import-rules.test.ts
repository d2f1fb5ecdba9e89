import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { importFaults } from '../../build/import-rules.mjs';
import { scratch } from '../support/scratch.ts';

function faultsOf(files: Record<string, string>) {
  const root = scratch();
  for (const [file, source] of Object.entries(files)) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), source);
  }
  return importFaults(root);
}

test('imports from earlier folders pass, and text that only looks like an import is no import', () => {
  const faults = faultsOf({
    'core/wire/a.ts': `// import '../ssh/b.ts'\nexport const text = "import '../ssh/b.ts'";`,
    'core/ssh/b.ts': `import '../wire/a.ts'; import 'node:net';`,
    'renderer/c.tsx': `import '../core/app/contract.ts'; import 'react'; export const c = <p />;`,
  });
  expect(faults).toEqual([]);
});

test.each([
  `import { b } from '../ssh/b.ts';`,
  `import type { B } from '../ssh/b.ts';`,
  `export { b } from '../ssh/b.ts';`,
  `export * from '../ssh/b.ts';`,
  `await import('../ssh/b.ts');`,
  `type B = typeof import('../ssh/b.ts');`,
])('an import from a later folder is caught: %s', (source) => {
  expect(faultsOf({ 'core/wire/a.ts': source })).toEqual([
    'core/wire/a.ts imports core/ssh/b.ts, but core/wire comes before core/ssh',
  ]);
});

test('a cycle within a folder is caught and spelled out', () => {
  const faults = faultsOf({
    'cli/a.ts': `import './b.ts';`,
    'cli/b.ts': `import './c.ts';`,
    'cli/c.ts': `import type { B } from './b.ts';`,
  });
  expect(faults).toEqual(['Cycle: cli/b.ts -> cli/c.ts -> cli/b.ts']);
});

test('the platform does not import the workbench, and the workbench imports no feature', () => {
  const faults = faultsOf({
    'renderer/platform/ui/a.ts': `import '../../workbench/tabs/b.ts';`,
    'renderer/workbench/tabs/b.ts': `await import('../../features/files/c.ts');`,
  });
  expect(faults).toEqual([
    'renderer/platform/ui/a.ts imports renderer/workbench/tabs/b.ts, but renderer/platform comes before renderer/workbench',
    'renderer/workbench/tabs/b.ts imports renderer/features/files/c.ts, but renderer/workbench comes before renderer/features',
  ]);
});

test.each(['platform', 'workbench', 'features'])('two folders of renderer/%s may not import each other', (layer) => {
  const faults = faultsOf({
    [`renderer/${layer}/one/a.ts`]: `import '../two/b.ts';`,
    [`renderer/${layer}/two/nested/c.ts`]: `import type { D } from '../../one/d.ts';`,
  });
  expect(faults).toEqual([`Cycle: renderer/${layer}/one/ -> renderer/${layer}/two/ -> renderer/${layer}/one/`]);
});

test('a feature may import another feature in one direction, and its own subfolders in both', () => {
  const faults = faultsOf({
    'renderer/main.tsx': `import './features/index.ts';`,
    'renderer/features/index.ts': `import './one/a.ts'; import './two/b.ts';`,
    'renderer/features/one/a.ts': `import '../two/b.ts'; import './nested/c.ts';`,
    'renderer/features/one/nested/c.ts': `import '../d.ts'; import '../../../workbench/tabs/e.ts';`,
  });
  expect(faults).toEqual([]);
});

test('Electron, React, Node and the core are imported only where they are allowed', () => {
  const faults = faultsOf({
    'core/app/a.ts': `import 'electron'; import 'react'; import '../../test/support/x.ts';`,
    'core/stray/b.ts': '',
    'renderer/c.ts': `import '../core/wire/errors.ts'; import 'node:fs';`,
  });
  expect(faults).toEqual([
    'core/app/a.ts imports electron, but only electron/ may use Electron',
    'core/app/a.ts imports react, but only renderer/ may use React',
    'core/app/a.ts imports test/support/x.ts, but that is outside the layers',
    'core/stray/b.ts is outside the layers',
    'renderer/c.ts imports core/wire/errors.ts, but from core, the renderer takes only core/app/contract.ts',
    'renderer/c.ts imports node:fs, but the renderer has no Node',
  ]);
});
