/**
 * The tests that every FileSystem must pass. Each is backed by this machine's disk, so Node's `fs` checks the results.
 */

import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import type { FileSystem, OpenMode } from '../../core/files/file-system.ts';
import { listAll } from '../../core/files/walk-tree.ts';
import { removeTree, renameSafely } from '../../core/history/gateway.ts';
import { scratch } from './scratch.ts';

export interface Subject {
  files: FileSystem;
  /** The folder on this machine that the file system calls `/`, if it is not the real root. */
  root?: string;
}

/** What a server is known to lack. */
type Lack =
  'links' | 'modes' | 'line breaks' | 'renaming links' | 'random access' | 'checksum' | 'space' | 'hard links' | 'copy';

export async function readWhole(files: FileSystem, path: string, expectedSize?: number) {
  const file = await files.open(path, 'read', { expectedSize });
  try {
    const chunks = [];
    for (let position = 0, step = 400_000; ; position += step) {
      chunks.push(Buffer.concat(await file.read(position, step)));
      if (chunks[chunks.length - 1].length < step) return Buffer.concat(chunks);
    }
  } finally {
    await file.close();
  }
}

export async function writeWhole(files: FileSystem, path: string, data: Buffer | string, mode: OpenMode = 'create') {
  const file = await files.open(path, mode, { expectedSize: Buffer.byteLength(data) });
  await Promise.all([file.write(0, [Buffer.from(data)]), file.close()]);
}

export const codeOf = (work: Promise<unknown>) =>
  work.then(
    () => 'no error',
    (error) => error.code,
  );

const AWKWARD_NAMES = [
  ' two  words ',
  '-rf',
  `it's "quoted"`,
  '$(touch pwned)`touch pwned`;&|',
  '*?[a]{b,c}',
  'back\\slash%s',
  'line\nbreak\n',
  '..dots',
  '.hidden',
  'é日本語😀',
];

export function fileSystemSuite(start: () => Promise<Subject>, lacks: Lack[] = []) {
  let files: FileSystem;
  let root: string | undefined;
  let folder: string;
  const has = (ability: Lack) => !lacks.includes(ability);
  /** `disk` gives a name's real path, and `at` gives its path in the file system under test. */
  const disk = (name: string) => `${folder}/${name}`;
  const at = (name = '') => `${folder.slice(root?.length)}${name && `/${name}`}`;
  const text = (name: string) => fs.readFileSync(disk(name), 'utf8');
  const names = () => fs.readdirSync(folder).sort();
  const put = (contents: Record<string, string | Buffer>) => {
    for (const [name, data] of Object.entries(contents)) {
      fs.mkdirSync(disk(name).replace(/[^/]*$/, ''), { recursive: true });
      if (!name.endsWith('/')) fs.writeFileSync(disk(name), data);
    }
  };

  beforeAll(async () => {
    ({ files, root } = await start());
  });
  beforeEach(() => {
    folder = root ? fs.mkdtempSync(`${root}/case-`) : scratch('files');
  });
  afterAll(() => files?.close());

  test('carries files of any size both ways', async () => {
    for (const size of [0, 1, 32_768, 261_121, 1_200_000]) {
      const data = randomBytes(size);
      await writeWhole(files, at(`f${size}`), data);
      expect(fs.readFileSync(disk(`f${size}`)).equals(data)).toBe(true);
      expect((await readWhole(files, at(`f${size}`))).equals(data)).toBe(true);
    }
  });

  test('takes an expected size as a hint only', async () => {
    put({ file: 'ten bytes!' });
    for (const hint of [0, 4, 10, 5000]) expect(String(await readWhole(files, at('file'), hint))).toBe('ten bytes!');
  });

  test('applies the calls on a handle in the order made', async () => {
    const pieces = Array.from({ length: 20 }, () => randomBytes(50_000));
    const file = await files.open(at('file'), 'create');
    const writes = pieces.map((piece, index) => file.write(index * 50_000, [piece.subarray(0, 7), piece.subarray(7)]));
    const [{ size }] = await Promise.all([file.stat(), file.flush(), file.close(), ...writes]);
    expect(size).toBe(1_000_000);
    expect(fs.readFileSync(disk('file')).equals(Buffer.concat(pieces))).toBe(true);
    expect(await codeOf(file.write(0, [Buffer.of(1)]))).toBe('closed');
  });

  test('reads from any offset, and nothing past the end', async () => {
    put({ file: '0123456789' });
    const file = await files.open(at('file'), 'read');
    const read = async (position: number, length: number) => String(Buffer.concat(await file.read(position, length)));
    expect([await read(4, 3), await read(7, 9), await read(10, 5)]).toEqual(['456', '789', '']);
    await file.close();
  });

  test('writes into a file beyond 4 GiB, where it has random access', async () => {
    expect(files.capabilities.randomAccess).toBe(has('random access'));
    if (!has('random access')) return;
    put({ file: 'keep this' });
    const far = 2 ** 32 + 5;
    const file = await files.open(at('file'), 'update');
    await Promise.all([file.write(far, [Buffer.from('end')]), file.write(5, [Buffer.from('THAT')]), file.close()]);
    expect(fs.statSync(disk('file')).size).toBe(far + 3);
    expect((await files.stat(at('file'))).size).toBe(far + 3);
    const reader = await files.open(at('file'), 'read');
    expect(String(Buffer.concat(await reader.read(far, 10)))).toBe('end');
    await reader.close();
    await files.setAttributes(at('file'), { size: 9 });
    expect(text('file')).toBe('keep THAT');
  });

  test('replaces a file only when told to', async () => {
    put({ old: 'the old contents', other: 'other' });
    expect(await codeOf(files.open(at('old'), 'create'))).toBe('already-exists');
    expect(await codeOf(files.rename(at('other'), at('old')))).toBe('already-exists');
    expect(await codeOf(files.makeFolder(at('old')))).toBe('already-exists');
    expect(text('old')).toBe('the old contents');
    await writeWhole(files, at('old'), 'new', 'overwrite');
    expect(text('old')).toBe('new');
    await renameSafely(files, at('other'), at('old'), { replace: true });
    await renameSafely(files, at('old'), at('OLD'));
    expect([names(), text('OLD')]).toEqual([['OLD'], 'other']);
  });

  test('names what stands in the way', async () => {
    put({ file: 'x', 'full/inner': 'y' });
    const codes = {
      stat: await codeOf(files.stat(at('missing'))),
      open: await codeOf(files.open(at('missing'), 'read')),
      list: await codeOf(listAll(files, at('missing'))),
      remove: await codeOf(files.removeFile(at('missing'))),
      rename: await codeOf(files.rename(at('missing'), at('new'))),
      create: await codeOf(writeWhole(files, at('missing/new'), 'x')),
      listFile: await codeOf(listAll(files, at('file'))),
      removeFileAsFolder: await codeOf(files.removeFolder(at('file'))),
      readFolder: await codeOf(readWhole(files, at('full'))),
      removeFolderAsFile: await codeOf(files.removeFile(at('full'))),
      replaceFolder: await codeOf(renameSafely(files, at('file'), at('full'), { replace: true })),
      removeFull: await codeOf(files.removeFolder(at('full'))),
      makeAgain: await codeOf(files.makeFolder(at('full'))),
      zeroByte: await codeOf(files.removeFile(at('file\0tail'))),
    };
    expect(codes).toEqual({
      ...Object.fromEntries(['stat', 'open', 'list', 'remove', 'rename', 'create'].map((key) => [key, 'not-found'])),
      listFile: 'not-a-folder',
      removeFileAsFolder: 'not-a-folder',
      readFolder: 'is-a-folder',
      removeFolderAsFile: 'is-a-folder',
      replaceFolder: 'is-a-folder',
      removeFull: 'not-empty',
      makeAgain: 'already-exists',
      zeroByte: 'invalid-name',
    });
    expect([names(), text('file'), fs.readdirSync(disk('full'))]).toEqual([['file', 'full'], 'x', ['inner']]);
  });

  test('lists a folder with kinds, sizes and times', async () => {
    put({
      ...Object.fromEntries(Array.from({ length: 270 }, (_, index) => [`n${index}`, ''])),
      file: 'abc',
      'sub/': '',
    });
    fs.utimesSync(disk('file'), 1_500_000_000, 1_600_000_000);
    const entries = await listAll(files, at());
    expect(entries.map(({ name }) => name).sort()).toEqual(names());
    expect(entries.find(({ name }) => name === 'file')).toMatchObject({ kind: 'file', size: 3, modified: 1.6e12 });
    expect(entries.find(({ name }) => name === 'sub')?.kind).toBe('folder');
    expect(await listAll(files, at('sub'))).toEqual([]);
  });

  test('treats any name as a name', async () => {
    const awkward = AWKWARD_NAMES.filter((name) => has('line breaks') || !name.includes('\n'));
    for (const name of awkward) {
      await writeWhole(files, at(`${name}~`), name);
      await files.rename(at(`${name}~`), at(name));
      expect([text(name), String(await readWhole(files, at(name)))]).toEqual([name, name]);
    }
    expect((await listAll(files, at())).map(({ name }) => name).sort()).toEqual(awkward.sort());
    await removeTree(files, at());
    expect(fs.existsSync(folder)).toBe(false);
  });

  test('keeps the bytes of a name that is not UTF-8', async () => {
    fs.writeFileSync(Buffer.concat([Buffer.from(disk('a')), Buffer.of(0xff, 0xc4, 0xe3)]), 'data');
    const [{ name }] = await listAll(files, at());
    await writeWhole(files, at(`${name}2`), await readWhole(files, at(name)));
    expect(fs.readdirSync(folder, 'hex').sort()).toEqual(['61ffc4e3', '61ffc4e332']);
  });

  test('sets times, and modes where it has them', async () => {
    const file = await files.open(at('file'), 'create', { permissions: 0o600 });
    await Promise.all([file.write(0, [Buffer.of(1)]), file.setAttributes({ modified: 1.4e12 }), file.close()]);
    await files.makeFolder(at('sub'), 0o700);
    const mode = (name: string) => fs.statSync(disk(name)).mode & 0o7777;
    expect(fs.statSync(disk('file')).mtimeMs).toBe(1.4e12);
    expect([mode('file'), mode('sub')].join() === [0o600, 0o700].join()).toBe(has('modes'));
    await files.setAttributes(at('file'), { mode: 0o751, modified: 1.5e12, accessed: 1.3e12 });
    expect(fs.statSync(disk('file')).mtimeMs).toBe(1.5e12);
    if (!has('modes')) return;
    const { uid, gid } = fs.statSync(disk('file'));
    await files.setAttributes(at('file'), { gid });
    expect(mode('file')).toBe(0o751);
    expect(await files.stat(at('file'))).toMatchObject({ mode: 0o751, uid, gid, modified: 1.5e12 });
    expect(fs.statSync(disk('file')).atimeMs).toBe(1.3e12);
  });

  test('makes links the right way round, and deletes only the link', async () => {
    put({ 'real/inner': 'kept', 'tree/deep/file': '' });
    const made = await codeOf(files.makeLink(at('tree/link'), '../real'));
    expect(made).toBe(has('links') ? 'no error' : 'unsupported');
    if (has('links')) {
      expect(fs.realpathSync(disk('tree/link'))).toBe(disk('real'));
      // ProFTPD answers with the absolute path.
      expect(['../real', at('real')]).toContain(await files.readLink(at('tree/link')));
      expect((await files.lstat(at('tree/link'))).kind).toBe('link');
      expect((await files.stat(at('tree/link'))).kind).toBe('folder');
      expect(await files.realPath(at('tree/link/inner'))).toBe(at('real/inner'));
      expect(await codeOf(files.makeLink(at('real'), 'elsewhere'))).toBe('already-exists');
      fs.symlinkSync('nowhere', disk('tree/dangling'));
      expect(await codeOf(files.open(at('tree/dangling'), 'create'))).toBe('already-exists');
      fs.symlinkSync('real/inner', disk('to-file'));
      const renamed = await codeOf(files.rename(at('to-file'), at('moved')));
      expect(renamed).toBe(has('renaming links') ? 'no error' : 'unsupported');
      await removeTree(files, at(has('renaming links') ? 'moved' : 'to-file'));
      fs.symlinkSync('real', disk('top'));
      await removeTree(files, at('top/'));
    }
    await removeTree(files, at('tree'));
    expect([names(), fs.readdirSync(disk('real'))]).toEqual([['real'], ['inner']]);
  });

  test('does the extras that it claims', async () => {
    const data = randomBytes(100_000);
    put({ file: data });
    const digest = createHash('sha256').update(data).digest('hex');
    expect(await files.checksum(at('file'))).toBe(has('checksum') ? digest : undefined);
    const { blocks, bsize } = fs.statfsSync(folder);
    const total = (await files.space(at()))?.total;
    expect(total && Math.round(total / (blocks * bsize))).toBe(has('space') ? 1 : undefined);
    expect(await codeOf(files.makeHardLink(at('twin'), at('file')))).toBe(
      has('hard links') ? 'no error' : 'unsupported',
    );
    expect(fs.statSync(disk('file')).nlink).toBe(has('hard links') ? 2 : 1);
    expect(files.capabilities.copyData).toBe(has('copy'));
    if (!has('copy')) return;
    const [source, target] = await Promise.all([files.open(at('file'), 'read'), files.open(at('copy'), 'create')]);
    await target.copyFrom(source);
    await Promise.all([source.close(), target.close()]);
    expect(fs.readFileSync(disk('copy')).equals(data)).toBe(true);
  });

  test('knows its home folder', async () => {
    const home = await files.home();
    expect((await files.stat(home)).kind).toBe('folder');
    expect(await files.realPath('~')).toBe(await files.realPath(home));
  });

  test('works on as many files at once as it says', async () => {
    const count = Math.min(files.capabilities.openFiles, 40);
    const paths = Array.from({ length: count }, (_, index) => at(`f${index}`));
    await Promise.all(paths.map((path) => writeWhole(files, path, path)));
    expect((await Promise.all(paths.map((path) => readWhole(files, path)))).map(String)).toEqual(paths);
  });
}
