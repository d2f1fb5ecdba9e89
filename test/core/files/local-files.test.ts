import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { posix } from 'node:path';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { expandBraces, expandGlob } from '../../../core/files/glob.ts';
import { localFiles } from '../../../core/files/local/local-files.ts';
import { DRIVES_FOLDER, isPlainName, posixPaths, windowsPaths } from '../../../core/files/path-syntax.ts';
import { listAll } from '../../../core/files/walk-tree.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { codeOf, readWhole } from '../../support/file-system-suite.ts';
import { scratch } from '../../support/scratch.ts';

const files = localFiles(thisMachine());

describe('paths', () => {
  test('POSIX ones agree with Node’s', async () => {
    const path = fc.array(fc.constantFrom('a', 'b c', '.', '..', '', 'x\\y', 'c:')).map((names) => names.join('/'));
    const property = fc.property(path, (typed) => {
      const resolved = posixPaths.resolve('/home/me', typed);
      expect(resolved).toBe(posix.resolve('/home/me', typed));
      expect([posixPaths.parent(resolved), posixPaths.name(resolved)]).toEqual([
        posix.dirname(resolved),
        posix.basename(resolved),
      ]);
    });
    await fc.assert(property);
  });

  test('Windows ones lead up to the list of drives, and down from it', () => {
    const { parent, name, join, resolve } = windowsPaths;
    expect(['C:\\a\\b', 'C:\\a', 'C:\\', '\\\\nas\\share\\', DRIVES_FOLDER].map(parent)).toEqual([
      'C:\\a',
      'C:\\',
      ...Array(3).fill(DRIVES_FOLDER),
    ]);
    expect([join(DRIVES_FOLDER, name('C:\\')), join('C:\\', 'a')]).toEqual(['C:\\', 'C:\\a']);
    expect(['d:', '../x/y', '/'].map((typed) => resolve('C:\\a', typed))).toEqual(['d:\\', 'C:\\x\\y', DRIVES_FOLDER]);
    expect([isPlainName('a\\b', windowsPaths), isPlainName('a\\b', posixPaths)]).toEqual([false, true]);
  });
});

test('wildcards match what bash’s do', async () => {
  const folder = scratch();
  fs.mkdirSync(`${folder}/d1/in`, { recursive: true });
  for (const name of ['a', 'ab', 'b-', '.dot', ']x', '[y', 'a*', 'é', 'B7', 'd1/f', 'd1/.g', '!'])
    fs.writeFileSync(`${folder}/${name}`, '');
  const patterns = String.raw`* ? a* a\** .* []]* [!a]* [a-b]? [b-]? [[]* \[* [[:upper:]][[:digit:]] */* */ d?/in/../* [z-a] [!]]x {a,b}* {a{b,},d1/}*`;
  for (const pattern of patterns.split(' ')) {
    const script = `shopt -s nullglob; GLOBIGNORE=; for f in ${pattern}; do [[ $f == . || $f == .. ]] || echo "$f"; done`;
    const expected = execFileSync('bash', ['--norc', '-c', script], {
      cwd: folder,
      env: { LC_ALL: 'C.UTF-8' },
      encoding: 'utf8',
    });
    const found = await Promise.all(expandBraces(pattern).map((one) => expandGlob(files, folder, one)));
    expect([
      pattern,
      found
        .flat()
        .map(({ spelled }) => spelled)
        .sort(),
    ]).toEqual([pattern, expected.split('\n').slice(0, -1).sort()]);
  }
  expect(() => expandBraces('{a,b}'.repeat(30))).toThrow('limit');
});

describe('this computer’s files', () => {
  test('are listed in batches with their owners, while other work gets its turns', async () => {
    const folder = scratch();
    for (let index = 0; index < 3000; index++) fs.writeFileSync(`${folder}/${index}`, '');
    const [owner, group] = execFileSync('stat', ['-c', '%U %G', folder], { encoding: 'utf8' }).trim().split(' ');
    for await (const batch of files.list(folder)) {
      expect([batch.length, batch[0]]).toEqual([256, expect.objectContaining({ owner, group })]);
      break;
    }
    let turned = false;
    setImmediate(() => (turned = true));
    while (!turned) await files.lstat(`${folder}/1`);
    expect(await listAll(files, folder)).toHaveLength(3000);
  });

  test('do not hang on a FIFO', async () => {
    const fifo = `${scratch()}/fifo`;
    execFileSync('mkfifo', [fifo]);
    expect([(await files.stat(fifo)).kind, await codeOf(readWhole(files, fifo))]).toEqual(['other', 'file-failure']);
  });
});
