/** Our extra requests and safeties never fail a job that the plain requests of sftp(1) would have done. */
import { chmodSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { pathFrom } from '../../../core/files/glob.ts';
import { type Filter, pipedFiles, reply, status, uint32 } from '../../support/sftp-pipe.ts';
import * as quirks from '../../support/sftp-quirks.ts';
import { asRead, copy, makeTree, noise, readTree, server } from '../../support/transfers.ts';

const BIG = noise(150_000);
const NEW = { fresh: 'fresh', replaced: 'new', big: BIG, 'in/deep': noise(40_000, 2) };
const OLD = { replaced: 'old', big: noise(200_000, 3) };
const kinds = ({ notes }) => notes.map(({ kind }) => kind);

/** Every status of version 3 but OK, those of later drafts that we know, and one that nobody does. */
const STATUSES = [1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 18, 19, 20, 24, 99];
const isTemporary = ({ path }) => path.includes('.hawser-');
const isExclusive = ({ rest }) => (rest.readUInt32BE(0) & 0x20) !== 0;
const SERVERS = [
  ['OpenSSH', []],
  ['another server', [quirks.noExtensions]],
] as const;

const refusalTests = (statuses: number[]) => (software, filters) => {
  const probes: [string, string[], Parameters<typeof quirks.refuse>[2]?][] = [
    ['FSTAT', ['fstat']],
    ['FSETSTAT', ['fsetstat']],
    ['READLINK', ['readlink']],
    ['every rename', ['rename', 'posix-rename']],
    ['temporary names', ['open'], isTemporary],
    ['exclusive creation', ['open'], isExclusive],
    ['a look at a temporary file', ['lstat', 'stat'], isTemporary],
    ...(software === 'OpenSSH' ? ['fsync', 'posix-rename', 'limits'].map((name) => [name, [name]]) : []),
  ];

  test.each(probes)('%s, with any status, gets a tree', async (_, names, when) => {
    const from = makeTree(NEW);
    for (const code of statuses) {
      const to = makeTree(OLD);
      chmodSync(join(to, 'replaced'), 0o664);
      const target = server({ filters: [quirks.refuse(names, code, when), ...filters] });
      const { notes, stopped } = await copy(from, to, { target });
      expect([stopped, notes.filter(({ kind }) => kind === 'failed')], `status ${code}`).toEqual([undefined, []]);
      expect([readTree(to), statSync(join(to, 'replaced')).mode & 0o777], `status ${code}`).toEqual([
        asRead(NEW),
        0o664,
      ]);
    }
  });

  test.each([[['lstat']], [['lstat', 'stat']], [['lstat', 'stat', 'opendir']], [['opendir']]])(
    '%s, with any status, gets a new file and replaces an old one',
    async (names) => {
      const from = makeTree(NEW);
      for (const code of statuses) {
        const to = makeTree(OLD);
        const items = ['fresh', 'big'].map((name) => ({ from: join(from, name), to: join(to, name) }));
        const target = server({ filters: [quirks.refuse(names, code), ...filters] });
        const { progress, notes } = await copy('', '', { target, items });
        expect([progress.copied, readTree(to)], `status ${code}: ${notes.map(({ message }) => message)}`).toEqual([
          2,
          asRead({ ...OLD, fresh: 'fresh', big: BIG }),
        ]);
      }
    },
  );

  test('FSTAT, with any status, gives a tree', async () => {
    const from = makeTree(NEW);
    for (const code of statuses) {
      const to = makeTree();
      const { notes } = await copy(from, to, {
        source: server({ filters: [quirks.refuse(['fstat'], code), ...filters] }),
      });
      expect([notes, readTree(to)], `status ${code}`).toEqual([[], asRead(NEW)]);
    }
  });
};

/** PERMISSION_DENIED, FAILURE and OP_UNSUPPORTED. */
const COMMON_STATUSES = [3, 4, 8];
const RARE_STATUSES = STATUSES.filter((code) => !COMMON_STATUSES.includes(code));
describe.each(SERVERS)('common statuses: %s that refuses', refusalTests(COMMON_STATUSES));
describe.each(SERVERS)('rare statuses: %s that refuses', { tags: 'release' }, refusalTests(RARE_STATUSES));

describe.each(SERVERS)('%s whose answer is merely odd', (_, filters) => {
  const changing =
    (names: string[], change: (answer) => unknown): Filter =>
    async ({ name }, next) => {
      const answer = await next();
      return names.includes(name) ? (change(answer) ?? answer) : answer;
    };
  const attributes = (change: (body: Buffer) => unknown) => (answer) =>
    void (answer.type === 105 && change(answer.body));
  const missingIs = (code) => (answer) =>
    answer.type === 101 && answer.body.readUInt32BE(0) === 2 ? status(code) : undefined;
  let second = 1e9;

  test.each([
    ['STAT of a missing file says FAILURE', changing(['stat', 'lstat', 'remove'], missingIs('failure'))],
    ['STAT of a missing file says PERMISSION_DENIED', changing(['stat', 'lstat'], missingIs('denied'))],
    [
      'a listing ends with no names',
      changing(['readdir'], ({ type }) => (type === 101 ? reply(104, uint32(0)) : undefined)),
    ],
    ['FSTAT is answered with OK', changing(['fstat'], () => status('ok'))],
    ['FSTAT is answered with a handle', changing(['fstat'], () => reply(102, uint32(0)))],
    ['FSTAT is cut short', changing(['fstat'], () => reply(105, uint32(15)))],
    [
      'FSTAT gives the size as 0',
      changing(
        ['fstat'],
        attributes((body) => body.fill(0, 4, 12)),
      ),
    ],
    [
      'FSTAT gives a new time whenever it is asked',
      changing(
        ['fstat'],
        attributes((body) => body.writeUInt32BE(second++, 28)),
      ),
    ],
    ['the limits are cut short', changing(['limits'], () => reply(201))],
    ['READLINK has no names', changing(['readlink'], () => reply(104, uint32(0)))],
  ])('takes and gives a tree when %s', async (_, filter) => {
    const [from, to, back] = [makeTree(NEW), join(makeTree(), 'copy'), makeTree()];
    const host = () => server({ filters: [filter, ...filters] });
    expect((await copy(from, to, { target: host() })).notes).toEqual([]);
    makeTree(OLD, to);
    expect((await copy(from, to, { target: host() })).notes).toEqual([]);
    expect((await copy(to, back, { source: host() })).notes).toEqual([]);
    expect([readTree(to), readTree(back)]).toEqual([asRead(NEW), asRead(NEW)]);
  });

  test('takes a file whose size it goes on giving as 0, once the bytes have been read back', async () => {
    const [from, to] = [join(makeTree({ file: BIG }), 'file'), makeTree()];
    const zeroSizes = changing(
      ['fstat', 'stat'],
      attributes((body) => body.fill(0, 4, 12)),
    );
    const { notes } = await copy(from, join(to, 'file'), { target: server({ filters: [zeroSizes, ...filters] }) });
    expect([notes, readTree(to)]).toEqual([[], asRead({ file: BIG })]);
  });
});

test.each(STATUSES)('copy-data refused with status %i falls back to reading and writing', async (code) => {
  const [root, host] = [makeTree({ big: BIG }), server({ filters: [quirks.refuse(['copy-data'], code)] })];
  expect((await copy(join(root, 'big'), join(root, 'copy'), { source: host, target: host })).notes).toEqual([]);
  expect(readTree(root)).toEqual(asRead({ big: BIG, copy: BIG }));
});

test('a file that may be written but not read is replaced in place, with a warning', async () => {
  const [from, to] = [makeTree({ file: BIG }), makeTree({ file: 'old' })];
  chmodSync(join(to, 'file'), 0o222);
  chmodSync(to, 0o555);
  const { notes } = await copy(from, to, { target: server({ unprivileged: true }) });
  chmodSync(to, 0o755);
  chmodSync(join(to, 'file'), 0o644);
  expect(notes).toMatchObject([{ kind: 'warning', message: expect.stringContaining('without a recovery copy') }]);
  expect(readFileSync(join(to, 'file')).equals(BIG)).toBe(true);
});

test('a private file stays private when its first OPEN fails for a temporary reason', async () => {
  const [from, to] = [makeTree({ key: 'secret' }), makeTree()];
  chmodSync(join(from, 'key'), 0o600);
  const withMode = ({ rest }) => rest.readUInt32BE(4) !== 0;
  await copy(from, to, { target: server({ filters: [quirks.refuse(['open'], 'failure', withMode)] }) });
  expect(statSync(join(to, 'key')).mode & 0o777).toBe(0o600);
});

test('a path with two leading slashes is sent as typed, and so is its temporary name', async () => {
  const [from, to] = [join(makeTree({ file: 'data' }), 'file'), makeTree()];
  const { files } = await pipedFiles();
  const typed = ["//'USER.DATA(MEMBER)'", '//NAME', '///etc', '//'].map((path) => pathFrom(files, '/home', path));
  expect([typed, files.paths.join(files.paths.parent('//NAME'), 'OTHER')]).toEqual([
    ["//'USER.DATA(MEMBER)'", '//NAME', '/etc', '/'],
    '//OTHER',
  ]);
  const target = server();
  await copy(from, pathFrom(files, '/', `/${to}/NAME`), { target });
  files.close();
  expect(target.requests('open', 'rename').map(({ path }) => path.startsWith(`/${to}/`))).toEqual([true, true]);
});

describe('a server that runs out of handles', () => {
  function fewHandles(most: number): Filter {
    let open = 0;
    return async ({ name }, next) => {
      const opens = name === 'open' || name === 'opendir';
      if (opens && open >= most) return status('failure');
      open += opens ? 1 : name === 'close' ? -1 : 0;
      const answer = await next();
      if (opens && answer.type !== 102) open--;
      return answer;
    };
  }
  const TREE = Object.fromEntries(
    Array.from({ length: 120 }, (_, n) => [`${n % 12}/${n}`, noise(n % 2 ? 40_000 : 9, n)]),
  );

  test.each(['source', 'target'])('as the %s gets fewer files at once, and all arrive', async (end) => {
    const to = makeTree();
    const outcome = await copy(makeTree(TREE), to, { [end]: server({ filters: [fewHandles(5)] }) });
    expect([kinds(outcome), readTree(to)]).toEqual([[], asRead(TREE)]);
  });
});
