import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FIXTURES, filesIn, VARIANTS } from './release.ts';

// If this fails, restore the files with git. What users have stored cannot be changed either.
test.each([
  ['fixtures', FIXTURES, 'd610d03ac1b18e9976b3ab3ef5eef930d191894be5c612fac7f8c036d70b956d'],
  ['variants', VARIANTS, '17541c0868f3815d0f3e84454e8633507a77f9da81becf5cc94844297c1d5a7c'],
])('the %s of release 0.1 have not changed', (_, folder, digest) => {
  const sha256 = (data: string | Buffer) => createHash('sha256').update(data).digest('hex');
  const lines = filesIn(folder)
    .filter((name) => name !== 'README.md')
    .map((name) => `${sha256(readFileSync(join(folder, name)))}  ${name}\n`);
  expect(sha256(lines.join(''))).toBe(digest);
});
