/** A file system in memory that accepts every change and ignores it, so that no request can harm a real disk. */
import { posixPaths } from '../../../core/files/path-syntax.ts';
import { HawserError } from '../../../core/wire/errors.ts';
import { assertInvariant } from '../target.ts';

export const SERVED = '/served';

/** A glob that enters and leaves every folder multiplies listings. The product's own limit takes seconds to reach. */
const MAX_LISTINGS = 300;

const TREE = new Map<string, { kind: string; target?: string }>([
  [SERVED, { kind: 'folder' }],
  [`${SERVED}/file`, { kind: 'file' }],
  [`${SERVED}/${'a'.repeat(255)}`, { kind: 'file' }],
  [`${SERVED}/folder`, { kind: 'folder' }],
  [`${SERVED}/folder/up`, { kind: 'link', target: '../file' }],
  [`${SERVED}/pipe`, { kind: 'other' }],
  [`${SERVED}/loop`, { kind: 'link', target: 'loop' }],
  [`${SERVED}/out`, { kind: 'link', target: '../elsewhere' }],
]);

/** With `confined`, a path that leads out of `SERVED` is a finding. */
export function fixedDisk({ contents = Buffer.from('some text\n'), confined = false } = {}) {
  const facts = { size: contents.length, mode: 0o644, uid: 1, gid: 1, owner: 'me', group: 'us', modified: 0 };
  async function inside(path: string): Promise<void> {
    assertInvariant(
      !confined || `${posixPaths.resolve('/', path)}/`.startsWith(`${SERVED}/`),
      'paths stay in the served folder',
    );
  }
  async function stat(path: string) {
    await inside(path);
    const found = TREE.get(posixPaths.resolve('/', path));
    if (!found) throw new HawserError('not-found', 'There is no such file.');
    return { ...facts, ...found };
  }
  let listings = 0;
  const agree = async () => {};
  const file = {
    read: async (position: number, length: number) =>
      [contents.subarray(position, position + length)].filter((chunk) => chunk.length > 0),
    stat: async () => ({ ...facts, kind: 'file' }),
    ...{ write: agree, setAttributes: agree, flush: agree, close: agree },
  };
  const both = (one: string, other: string) => Promise.all([inside(one), inside(other)]);
  return {
    paths: posixPaths,
    capabilities: { atomicReplace: true, openFiles: 16 },
    stat,
    lstat: stat,
    async *list(path: string) {
      if (++listings > MAX_LISTINGS) throw new HawserError('limit', 'That is enough.');
      await stat(path);
      const children = [...TREE].filter(([child]) => posixPaths.parent(child) === posixPaths.resolve('/', path));
      yield children.map(([child, { kind }]) => ({ ...facts, kind, name: posixPaths.name(child) }));
    },
    open: (path: string) => inside(path).then(() => file),
    readLink: async (path: string) => (await stat(path)).target ?? '',
    space: async () => ({ total: 2 ** 30, available: 2 ** 20 }),
    ...{ makeFolder: inside, removeFile: inside, removeFolder: inside, makeLink: inside, setAttributes: inside },
    ...{ rename: both, makeHardLink: both },
  };
}
