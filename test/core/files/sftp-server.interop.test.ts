import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { afterAll, describe, expect, test } from 'vitest';
import { localFiles } from '../../../core/files/local/local-files.ts';
import { windowsPaths } from '../../../core/files/path-syntax.ts';
import { ConfinedFiles } from '../../../core/files/server/confined-files.ts';
import { Confinement } from '../../../core/files/server/confinement.ts';
import { sftpFolder } from '../../../core/files/server/sftp-folder.ts';
import { sftpSubsystem } from '../../../core/files/server/sftp-server.ts';
import { openSftp } from '../../../core/files/sftp/open-sftp.ts';
import { listAll } from '../../../core/files/walk-tree.ts';
import * as sftp from '../../../core/sftp/messages.ts';
import { PacketWriter } from '../../../core/sftp/packets.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { codeOf, fileSystemSuite, readWhole, writeWhole } from '../../support/file-system-suite.ts';
import { failureOf } from '../../support/login.ts';
import { closeOurServers, startOurServer } from '../../support/our-server.ts';
import { scratch } from '../../support/scratch.ts';
import { pipedFiles } from '../../support/sftp-pipe.ts';

afterAll(closeOurServers);

async function reach(handler) {
  const server = await startOurServer({ subsystems: { sftp: handler } });
  const connection = await server.client();
  return {
    ...(await openSftp(connection, { user: 'guest', serverVersion: 'SSH-2.0-Hawser', bulk: true })),
    server,
    connection,
  };
}

/** A served folder, with a secret beside it. */
async function served(options = {}) {
  const outside = scratch('outside');
  const root = join(outside, 'root');
  fs.mkdirSync(join(root, 'a/b'), { recursive: true });
  fs.writeFileSync(join(outside, 'secret'), 'secret');
  fs.writeFileSync(join(root, 'file'), 'public');
  const snapshot = () => execFileSync('find', [outside, '-printf', '%P %y %m %s %T@ %n\\n'], { encoding: 'utf8' });
  return { ...(await reach(await sftpFolder(root, options))), root, outside, snapshot };
}

describe('a served folder', () => {
  fileSystemSuite(served, ['checksum']);
});

describe('a served FileSystem', () => {
  fileSystemSuite(() => reach(sftpSubsystem(localFiles(thisMachine()))), ['checksum']);
});

/** Every request that names a path, and what became of it. */
async function tryEverything({ files, client }, path: string, folder: string) {
  const attempts = [
    () => readWhole(files, path),
    () => files.stat(path),
    () => files.realPath(`${path}/x`),
    () => listAll(files, folder),
    () => writeWhole(files, path, 'changed', 'overwrite'),
    () => writeWhole(files, path, 'changed', 'update'),
    () => writeWhole(files, `${folder}/new`, 'changed'),
    () => files.setAttributes(path, { mode: 0o777, size: 0 }),
    () => files.makeFolder(`${folder}/new`),
    () => files.makeLink(`${folder}/new`, 'x'),
    () => files.makeHardLink('/taken', path),
    () => files.makeHardLink(`${folder}/twin`, '/file'),
    () => files.rename(`${folder}/secret`, '/taken'),
    () => files.rename('/file', `${folder}/secret`, { replace: true }),
    () => files.removeFile(`${folder}/secret`),
    () => client.request(sftp.LsetStat, { path: `${folder}/secret`, attributes: { mode: 0o777 } }),
  ];
  const codes = new Set();
  for (const attempt of attempts) codes.add(await codeOf(attempt()));
  return [...codes];
}

describe('a client cannot escape a served folder', () => {
  test('by .. or an absolute path', async () => {
    const share = await served();
    const { files, outside, snapshot } = share;
    const before = snapshot();
    expect(await tryEverything(share, join(outside, 'secret'), outside)).toEqual(['not-found']);
    for (const path of ['../secret', '/../secret', 'a/b/../../../secret'])
      expect(await codeOf(readWhole(files, path))).toBe('not-found');
    expect([await files.realPath('../..'), String(await readWhole(files, '/../../file'))]).toEqual(['/', 'public']);
    expect([
      await codeOf(files.rename('/', '/a/moved')),
      await codeOf(share.client.request(sftp.RemoveDir, { path: '/a/..' })),
    ]).toEqual(['permission-denied', 'permission-denied']);
    expect(snapshot()).toBe(before);
  });

  test('by links that were there already, though those that stay inside work', async () => {
    const share = await served();
    const { files, root, outside, snapshot } = share;
    fs.mkdirSync(`${root}-twin`);
    const links = {
      up: '..',
      'up-file': '../secret',
      far: outside,
      'far-file': join(outside, 'secret'),
      chain: 'a/../up',
      dangling: '../absent',
      twin: `${root}-twin`,
      round: `${root}/..`,
      loop: 'loop',
      'a/near': '../file',
      'a/whole': join(root, 'file'),
    };
    for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, join(root, name));
    const before = snapshot();
    for (const [path, folder] of [
      ['up-file', 'up'],
      ['far-file', 'far'],
      ['chain/secret', 'chain'],
      ['dangling', 'twin'],
      ['round/secret', 'round'],
    ]) {
      expect(await tryEverything(share, `/${path}`, `/${folder}`), path).toEqual(['permission-denied']);
    }
    expect([await codeOf(files.readLink('/far')), await codeOf(files.stat('/loop'))]).toEqual([
      'permission-denied',
      'not-found',
    ]);
    expect(snapshot()).toBe(before);
    for (const path of ['/a/near', '/a/whole']) expect(String(await readWhole(files, path))).toBe('public');
    expect(await files.readLink('/a/whole')).toBe('/file');
  });

  test('by making a link, or by moving one or its folder', async () => {
    const { files, root } = await served();
    await files.makeLink('/a/b/top', '../..');
    await files.makeLink('/a/b/whole', '/file');
    expect(fs.realpathSync(join(root, 'a/b/whole'))).toBe(join(root, 'file'));
    const attempts = [
      files.makeLink('/out', '../secret'),
      files.makeLink('/out', '/../secret'),
      files.makeLink('/a/b/out', 'top/../secret'),
      files.makeLink('/a/b/top/out', '..'),
      files.rename('/a/b/top', '/a/top'),
      files.rename('/a/b', '/b'),
      files.makeHardLink('/top', '/a/b/top'),
    ];
    expect(new Set(await Promise.all(attempts.map(codeOf)))).toEqual(new Set(['permission-denied']));
    await files.rename('/a/b/whole', '/whole');
    await files.rename('/a', '/renamed');
    expect(fs.readdirSync(root)).toEqual(['file', 'renamed', 'whole']);
    expect(String(await readWhole(files, '/renamed/b/top/whole'))).toBe('public');
  });

  test('by swapping a folder for a link between another client’s check and its use', async () => {
    const { root, outside } = await served();
    fs.symlinkSync(outside, join(root, 'link'));
    fs.writeFileSync(join(root, 'a/secret'), 'decoy');
    const disk = localFiles(thisMachine());
    const files = new ConfinedFiles(disk, root, {});
    const open = disk.open.bind(disk);
    let swapped;
    disk.open = async (...request) => {
      swapped = files.rename('/a', '/held').then(() => files.rename('/link', '/a'));
      // Many times the work of the swap, so that it would be over if nothing held it back.
      for (let turn = 0; turn < 100; turn++) await disk.realPath(root);
      return open(...request);
    };
    expect(String(await readWhole(files, '/a/secret'))).toBe('decoy');
    await swapped;
    expect(await codeOf(files.stat('/a/secret'))).toBe('permission-denied');
  });

  test('by a pipe, or a program that would run as its owner', async () => {
    const { files, root } = await served();
    execFileSync('mkfifo', [join(root, 'pipe')]);
    expect([
      await codeOf(files.open('/pipe', 'read')),
      await codeOf(files.setAttributes('/pipe', { size: 0 })),
    ]).toEqual(['permission-denied', 'permission-denied']);
    await files.setAttributes('/file', { mode: 0o6755 });
    await (await files.open('/new', 'create', { permissions: 0o4700 })).close();
    expect(['file', 'new'].map((name) => fs.statSync(join(root, name)).mode & 0o7777)).toEqual([0o755, 0o700]);
  });

  test('by the forms that a path has on Windows', async () => {
    const links = {
      'C:\\share\\junction': 'D:\\other',
      'C:\\share\\rooted': '\\Windows',
      'C:\\share\\up': '..\\x',
      'C:\\share\\inside': 'C:\\share\\a',
    };
    const disk = {
      paths: windowsPaths,
      lstat: async (path) => ({ kind: links[path] ? 'link' : 'folder' }),
      readLink: async (path) => links[path],
    };
    const locate = (path: string) => new Confinement(disk, 'C:\\share').locate(path, { follow: true });
    for (const path of [
      '..\\secret',
      '/C:/Windows',
      '\\\\host\\share',
      'a/file:stream',
      'NUL',
      'a/com1.txt',
      '.. ',
      '...',
      'a*',
    ]) {
      expect(await codeOf(locate(path)), path).toBe('invalid-name');
    }
    for (const path of ['/junction/x', '/rooted', '/up'])
      expect(await codeOf(locate(path)), path).toBe('permission-denied');
    expect((await locate('/../inside/b')).real).toBe('C:\\share\\a\\b');
  });
});

test('a read-only folder is read, and changed by no request', async () => {
  const { files, client, snapshot } = await served({ readOnly: true });
  const before = snapshot();
  const [path, attributes] = ['/file', { mode: 0o777 }];
  const { handle } = await client.request(sftp.Open, {
    path,
    flags: sftp.OpenFlag.read | sftp.OpenFlag.truncate,
    attributes: {},
  });
  const { handle: other } = await client.request(sftp.Open, { path, flags: sftp.OpenFlag.read, attributes: {} });
  const attempts = [
    ...[0x02, 0x03, 0x06, 0x0a, 0x12, 0x1a, 0x2a].map((flags) =>
      client.request(sftp.Open, { path, flags, attributes }),
    ),
    client.request(sftp.Write, { handle, offset: 0, length: 1 }, [Buffer.of(0)]),
    client.request(sftp.FsetStat, { handle, attributes }),
    client.request(sftp.CopyData, { source: other, sourceOffset: 0, length: 0, target: handle, targetOffset: 1 }),
    ...[sftp.SetStat, sftp.LsetStat, sftp.Remove].map((request) => client.request(request, { path, attributes })),
    client.request(sftp.MakeDir, { path: '/new', attributes }),
    client.request(sftp.RemoveDir, { path: '/a/b' }),
    ...[sftp.Rename, sftp.PosixRename].map((request) => client.request(request, { from: path, to: '/new' })),
    ...[sftp.Symlink, sftp.HardLink].map((request) =>
      client.request(request, { path: '/new', target: 'file', existing: path }),
    ),
  ];
  expect(new Set(await Promise.all(attempts.map(codeOf)))).toEqual(new Set(['permission-denied']));
  expect([String(await readWhole(files, path)), snapshot()]).toEqual(['public', before]);
});

test('handles are limited as announced, and are closed with the session', async () => {
  const { client, root } = await served();
  const held = () =>
    fs
      .readdirSync('/proc/self/fd')
      .filter((fd) => fs.existsSync(`/proc/self/fd/${fd}`) && fs.readlinkSync(`/proc/self/fd/${fd}`).startsWith(root))
      .length;
  const open = () => client.request(sftp.Open, { path: '/file', flags: sftp.OpenFlag.read, attributes: {} });
  const [{ handle }] = await Promise.all(Array.from({ length: client.limits.openHandles }, open));
  expect([held(), (await failureOf(open())).message]).toEqual([256, expect.stringContaining('limit')]);
  await client.request(sftp.Close, { handle });
  await open();
  expect(await codeOf(client.read(handle, 0, 1))).toBe('file-failure');
  client.close();
  await expect.poll(held).toBe(0);
});

test('a bad request is refused without naming real paths, and only a broken stream ends the session', async () => {
  const { client, connection, server, root } = await served();
  const { handle } = await client.request(sftp.Open, { path: '/file', flags: sftp.OpenFlag.write, attributes: {} });
  const refusals = await Promise.all(
    [
      client.request({ ...sftp.Stat, type: 99 }, { path: '/' }),
      client.request({ ...sftp.Stat, type: sftp.Open.type }, { path: '/' }),
      client.request(sftp.Write, { handle, offset: 0, length: 9 }, [Buffer.of(0)]),
      client.request(sftp.Write, { handle, offset: 2 ** 60, length: 1 }, [Buffer.of(0)]),
      client.request(sftp.ReadDir, { handle }),
      client.request(sftp.RemoveDir, { path: '/a' }),
    ].map(failureOf),
  );
  expect(refusals.map(({ reason }) => reason)).toEqual([
    'Operation unsupported',
    'Bad message',
    'Bad message',
    'Invalid argument',
    'Invalid argument',
    'Directory not empty',
  ]);
  expect(fs.readFileSync(join(root, 'file'), 'utf8')).toBe('public');
  const session = await connection.openSession({ program: { kind: 'subsystem', name: 'sftp' } });
  session.resume().write('not SFTP at all');
  expect([await session.exit, server.errors[0].code]).toEqual([{ kind: 'status', status: 1 }, 'protocol']);
});

test('rare requests are answered as OpenSSH’s server answers them', async () => {
  const { read, create, exclusive } = sftp.OpenFlag;
  async function answersOf(client, folder: string) {
    const open = (flags) => client.request(sftp.Open, { path: `${folder}/lock`, flags, attributes: {} });
    const { handle } = await open(read | create);
    return [
      await client.read(handle, 0, 0),
      await client.read(handle, 0, 1),
      await codeOf(open(read | create)),
      await codeOf(open(read | create | exclusive)),
    ];
  }
  const theirs = await pipedFiles();
  const ours = await served();
  expect(await answersOf(ours.client, '')).toEqual(await answersOf(theirs.client, scratch()));
  theirs.files.close();

  const session = await ours.connection.openSession({ program: { kind: 'subsystem', name: 'sftp' } });
  const olderInit = Buffer.of(0, 0, 0, 5, 1, 0, 0, 0, 2);
  expect((await buffer(session.end(olderInit))).subarray(4, 9)).toEqual(Buffer.of(2, 0, 0, 0, 3));
});

test('a client that asks and does not read is held back', async () => {
  let reads = 0;
  async function read(_, length) {
    reads++;
    return [Buffer.alloc(length)];
  }
  const file = { read, close: async () => {} };
  const files = { paths: { style: 'posix' }, open: async () => file };
  const [stdin, stdout] = [new PassThrough(), new PassThrough()];
  const served = sftpSubsystem(files)({ stdin, stdout, signal: new AbortController().signal });
  const writer = new PacketWriter(stdin);
  writer.send(sftp.Init, 3, {});
  writer.send(sftp.Open, 0, { path: '/', flags: sftp.OpenFlag.read, attributes: {} });
  await expect.poll(() => stdout.readableLength).toBeGreaterThan(0);
  for (let id = 1; id <= 1000; id++)
    writer.send(sftp.Read, id, { handle: Buffer.of(0, 0, 0, 1), offset: 0, length: 2 ** 30 });
  await expect.poll(() => stdout.writableNeedDrain).toBe(true);
  expect(reads).toBeLessThan(70);
  stdin.end();
  stdout.resume();
  await served;
  expect(reads).toBe(1000);
});
