/** Success is reported only for a copy that is known to be right, and replacing a file never widens access to it. */
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from 'vitest';
import { hostEndpoint } from '../../../core/transfer/host-endpoints.ts';
import { closePools, newUser } from '../../support/login.ts';
import { findProgram } from '../../support/peer.ts';
import { type Filter, reply, status, uint32 } from '../../support/sftp-pipe.ts';
import * as quirks from '../../support/sftp-quirks.ts';
import { startSshd } from '../../support/sshd.ts';
import { syncing } from '../../support/syncs.ts';
import { asRead, copy, here, makeTree, noise, readTree, server } from '../../support/transfers.ts';

afterEach(closePools);

const BIG = noise(1_300_000);
const kinds = ({ notes }) => notes.map(({ kind }) => kind);

describe('a server that stores only the start of a long write', () => {
  test.each([100_000, 65_536, 40_000, 10_000])('of %i bytes gets the whole file', async (most) => {
    const tree = { big: BIG, middle: noise(60_000), 'in/other': noise(900_000, 2) };
    const to = join(makeTree(), 'copy');
    const { notes } = await copy(makeTree(tree), to, { target: server({ filters: [quirks.truncatedWrites(most)] }) });
    expect([notes, readTree(to)]).toEqual([[], asRead(tree)]);
  });

  test.each([
    ['in cautious mode', { cautious: true }, {}],
    ['over a longer file, in place', {}, { inPlace: true }],
    ['with a request size that the user has fixed', {}, { requestBytes: 200_000, requests: 8 }],
    ['when it does not tell the size of an open file', { filters: [quirks.refuse(['fstat'], 'failure')] }, {}],
  ])('gets the whole file %s', async (_, host, options) => {
    const [from, to] = [makeTree({ file: BIG }), makeTree({ file: noise(2_000_000, 3) })];
    const target = server({ ...host, filters: [quirks.truncatedWrites(100_000), ...(host.filters ?? [])] });
    expect([(await copy(from, to, { target, options })).notes, readTree(to)]).toEqual([[], asRead({ file: BIG })]);
  });

  test('a correct server gets long writes, each of them once', async () => {
    const [file, target] = [noise(8_000_000), server()];
    await copy(makeTree({ file }), makeTree(), { target, options: { requestBytes: 200_000, requests: 8 } });
    expect(target.bytes('write')).toBe(file.length);
    expect(Math.max(...target.requests('write').map(({ length }) => length))).toBe(200_000);
  });
});

describe('a source that changes within the second of its last change', () => {
  /** Rewrites the file after each of the first `times` reads, as a server with times in whole seconds sees it. */
  async function download(size: number, times: number, seconds: number, rewrite = (n: number) => noise(size, n + 2)) {
    const [from, to] = [join(makeTree({ file: noise(size) }), 'file'), makeTree({ file: 'old' })];
    const setTime = (accessed: number) => utimesSync(from, accessed, Math.floor(seconds));
    setTime(seconds - 100);
    let reads = 0;
    const rewriting: Filter = async ({ name }, next) => {
      const answer = await next();
      if (name === 'read' && reads++ < times) {
        writeFileSync(from, rewrite(reads));
        setTime(seconds);
      }
      // The access time is that of a server whose clock shows `seconds`.
      if (name === 'fstat' && reads > 0) answer.body.writeUInt32BE(Math.floor(seconds), 24);
      return answer;
    };
    const outcome = await copy(from, join(to, 'file'), { source: server({ filters: [rewriting] }) });
    return { notes: kinds(outcome), found: readTree(to).file, source: asRead({ file: readFileSync(from) }).file };
  }

  test.each([
    ['is right', 0],
    ['is ahead', 7200],
    ['is behind', -7200],
  ])('fails rather than arriving torn, if the server’s clock %s', async (_, skew) => {
    expect(await download(2_000_000, 1, Date.now() / 1000 + 1 + skew)).toMatchObject({
      notes: ['failed'],
      found: 'old',
    });
  });

  test('fails if it is small and never reads the same twice', async () => {
    expect(await download(20_000, 1000, Date.now() / 1000 + 1)).toMatchObject({ notes: ['failed'], found: 'old' });
  });

  test('arrives as it is once it stops changing, if it is small', async () => {
    const { notes, found, source } = await download(20_000, 2, Date.now() / 1000 + 1);
    expect([notes, found]).toEqual([[], source]);
  });

  test('does not arrive cut short, if it is small and was caught being written afresh', async () => {
    const [from, to] = [join(makeTree({ file: noise(20_000) }), 'file'), makeTree({ file: 'old' })];
    let opens = 0;
    const emptyAtFirst: Filter = ({ name }, next) => {
      if (name === 'open') opens++;
      return name === 'read' && opens === 1 ? status('eof') : next();
    };
    utimesSync(from, 1e9, 1e9);
    const { notes } = await copy(from, join(to, 'file'), { source: server({ filters: [emptyAtFirst] }) });
    expect([notes, readTree(to)]).toEqual([[], asRead({ file: noise(20_000) })]);
  });

  test('is read only once if its last change was long ago', async () => {
    const [from, source] = [makeTree({ big: BIG, small: 'small' }), server()];
    for (const name of ['big', 'small']) utimesSync(join(from, name), 1e9, 1e9);
    await copy(from, makeTree(), { source });
    expect(source.requests('open')).toHaveLength(2);
  });
});

describe('a subfolder that the server leaves out of a listing', () => {
  /** As OpenSSH treats a mount whose server has died. */
  const deadMount =
    (dead: string): Filter =>
    async ({ name, path }, next) => {
      if (path.endsWith(`/${dead}`)) return status('failure');
      const answer = await next();
      if (name !== 'readdir' || answer.type !== 104) return answer;
      const entries: Buffer[] = [];
      for (let at = 4; at < answer.body.length;) {
        const nameEnd = at + 4 + answer.body.readUInt32BE(at);
        const end = nameEnd + 4 + answer.body.readUInt32BE(nameEnd) + 32;
        if (answer.body.toString('utf8', at + 4, nameEnd) !== dead) entries.push(answer.body.subarray(at, end));
        at = end;
      }
      return reply(104, uint32(entries.length), ...entries);
    };

  test.each([[{}], [{ one: '1' }], [{ one: '1', two: '2', 'other/three': '3' }]])(
    'fails the copy, and the rest arrives (%#)',
    async (rest) => {
      const [from, to] = [makeTree({ ...rest, 'nas/file': 'data' }), makeTree()];
      const { notes } = await copy(from, to, { source: server({ filters: [deadMount('nas')] }) });
      expect(notes).toMatchObject([{ kind: 'failed', path: from, message: expect.stringContaining('did not list') }]);
      expect(readTree(to)).toEqual(rest);
    },
  );

  test('fails a first sync too', async () => {
    const [from, to] = [makeTree({ one: '1', 'nas/file': 'data' }), makeTree()];
    const { progress } = await syncing(from, to, { source: server({ filters: [deadMount('nas')] }) }).run();
    expect([progress.failed, readTree(to)]).toEqual([1, { one: '1' }]);
  });

  test('is not taken for missing when it is asked for by name', async () => {
    const from = join(makeTree({ 'nas/file': 'data' }), 'nas');
    const { notes } = await copy(from, join(makeTree(), 'copy'), { source: server({ filters: [deadMount('nas')] }) });
    expect(notes).toMatchObject([{ kind: 'failed', code: 'file-failure' }]);
  });
});

test('a move fails for a folder that has gained a file meanwhile, and keeps that file', async () => {
  const [from, to] = [makeTree({ 'in/first': '1' }), makeTree()];
  const latecomer: Filter = ({ name }, next) => {
    if (name === 'write') makeTree({ 'in/late': '2' }, from);
    return next();
  };
  const outcome = await copy(join(from, 'in'), join(to, 'in'), {
    target: server({ filters: [latecomer] }),
    options: { move: true },
  });
  expect([kinds(outcome), readTree(from), readTree(to)]).toEqual([['failed'], { 'in/late': '2' }, { 'in/first': '1' }]);
});

test('a time of 0 does not make a file count as older', async () => {
  const [from, to] = [makeTree({ file: 'new' }), makeTree({ file: 'old' })];
  utimesSync(join(to, 'file'), 0, 0);
  await copy(from, to, { target: server(), options: { conflicts: 'newer' } });
  expect(readTree(to)).toEqual({ file: 'old' });
});

test.each([
  ['is known by its version', 'SSH-2.0-OpenSSH_for_Windows_9.5'],
  ['does not say what it is', undefined],
])('a Windows server that %s has its files replaced by a rename', async (_, serverVersion) => {
  const windowsModes: Filter = async ({ name }, next) => {
    const answer = await next();
    if (answer.type === 105) answer.body.writeUInt32BE(name === 'fstat' ? 0o100666 : 0o100600, 20);
    return answer;
  };
  const [from, to] = [makeTree({ file: BIG }), makeTree({ file: 'old' })];
  const before = statSync(join(to, 'file')).ino;
  const target = server({ serverVersion, filters: [windowsModes] });
  expect((await copy(join(from, 'file'), join(to, 'file'), { target })).notes).toEqual([]);
  expect([readTree(to), statSync(join(to, 'file')).ino === before]).toEqual([asRead({ file: BIG }), false]);
});

describe('an access control list', () => {
  const setAcl = (...words: string[]) => execFileSync(findProgram('setfacl'), words);
  const aclOf = (path: string) => execFileSync(findProgram('getfacl'), ['-cnp', path], { encoding: 'utf8' });
  async function overSsh(options = {}) {
    const user = newUser();
    (await startSshd(options)).addTo(user.home, 'host');
    return hostEndpoint(await user.connection('host'));
  }

  test.each([
    ['on this computer', async () => here],
    ['on a host with a shell', overSsh],
    ['on a host without SFTP', () => overSsh({ sftp: false })],
  ])('is kept %s, and a file without one inherits none', async (_, open) => {
    const names = ['granted', 'denied', 'plain', "it's\nodd"];
    const [from, to] = ['new', 'old'].map((text) => makeTree(Object.fromEntries(names.map((name) => [name, text]))));
    const paths = names.map((name) => join(to, name));
    chmodSync(paths[0], 0o600);
    chmodSync(paths[2], 0o640);
    setAcl('-m', 'u:4321:rw', paths[0], paths[3]);
    setAcl('-m', 'u:4321:---', paths[1]);
    setAcl('-d', '-m', 'u:4322:rwx', to);
    const acls = paths.map(aclOf);
    expect((await copy(from, to, { target: await open() })).notes).toEqual([]);
    expect([readTree(to), paths.map(aclOf)]).toEqual([readTree(from), acls]);
  });

  test('is kept by writing in place where the host’s cp cannot copy it', async () => {
    const tools = makeTree({ cp: '#!/bin/sh\nexit 1\n' });
    chmodSync(join(tools, 'cp'), 0o755);
    const [from, to] = [makeTree({ file: BIG }), makeTree({ file: 'old' })];
    const path = join(to, 'file');
    setAcl('-m', 'u:4321:rw', path);
    const before = [aclOf(path), statSync(path).ino];
    expect((await copy(from, to, { target: await overSsh({ path: `${tools}:/usr/bin:/bin` }) })).notes).toEqual([]);
    expect([readTree(to), aclOf(path), statSync(path).ino]).toEqual([asRead({ file: BIG }), ...before]);
  });
});

describe('a target that somebody edits after the comparison', () => {
  function planned(filter: (edit: () => void, cut: () => void) => Filter, options = {}) {
    const [from, to] = [makeTree({ file: 'new' }), makeTree({ file: 'old' })].map((root) => join(root, 'file'));
    const known = { source: { kind: 'file', size: 3 }, existing: { kind: 'file', size: 3 } };
    const edit = () => writeFileSync(to, 'their edit');
    const target = server({ filters: [filter(edit, () => target.cut())] });
    const copying = copy('', '', { target, options, items: [{ from, to, known }] });
    return copying.then((outcome) => [kinds(outcome), readFileSync(to, 'utf8')]);
  }

  test('is kept if the connection was lost just before the rename', async () => {
    let renames = 0;
    const outcome = await planned((edit, cut) => ({ name }, next) => {
      if (name !== 'posix-rename' || renames++ > 0) return next();
      edit();
      cut();
      return status('failure');
    });
    expect(outcome).toEqual([['failed'], 'their edit']);
  });

  test('is kept if the edit came while its recovery copy was being made', async () => {
    let closes = 0;
    const editAfterCopy =
      (edit) =>
      async ({ name }, next) => {
        if (name === 'close' && ++closes === 2) edit();
        return next();
      };
    expect(await planned(editAfterCopy, { inPlace: true })).toEqual([['failed'], 'their edit']);
  });
});

test('a replacement counts, with a warning, if only the removal of the old file is refused', async () => {
  const [from, to] = [makeTree({ file: 'new' }), makeTree({ file: 'old' })];
  const { notes } = await copy(from, to, {
    target: server({ filters: [quirks.noExtensions, quirks.refuse(['remove'])] }),
  });
  expect([notes, readTree(to).file]).toMatchObject([
    [{ kind: 'warning', message: expect.stringContaining('.hawser-old') }],
    'new',
  ]);
});

test('a short last write in place fails, and the old contents come back', async () => {
  const [from, to] = [makeTree({ file: noise(9000) }), makeTree({ file: 'old' })];
  const target = server({ filters: [quirks.truncatedWrites(5000)] });
  expect([kinds(await copy(from, to, { target, options: { inPlace: true } })), readTree(to)]).toEqual([
    ['failed'],
    { file: 'old' },
  ]);
});

test('a file that another client creates just before us is not emptied', async () => {
  const [from, to] = [makeTree({ file: 'ours' }), makeTree()];
  const rival: Filter = ({ name, path }, next) => {
    if (name === 'open' && !existsSync(path)) writeFileSync(path, 'theirs');
    return next();
  };
  await copy(from, to, { target: server({ cautious: true, filters: [rival] }), options: { conflicts: 'skip' } });
  expect(readTree(to)).toEqual({ file: 'theirs' });
});
