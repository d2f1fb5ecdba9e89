import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FIXTURES, filesIn } from './release.ts';

// If this fails, restore the files with git. What users have stored cannot be changed either.
test('the fixtures of release 0.1 have not changed', () => {
  const sha256 = (data: string | Buffer) => createHash('sha256').update(data).digest('hex');
  const lines = filesIn(FIXTURES)
    .filter((name) => name !== 'README.md')
    .map((name) => `${sha256(readFileSync(join(FIXTURES, name)))}  ${name}\n`);
  expect(sha256(lines.join(''))).toBe('d610d03ac1b18e9976b3ab3ef5eef930d191894be5c612fac7f8c036d70b956d');
});
