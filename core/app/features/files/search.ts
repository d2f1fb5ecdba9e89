import { type TreeNode, walkTree } from '../../../files/walk-tree.ts';
import { onAbort } from '../../../system/async.ts';
import { hasCode } from '../../../wire/errors.ts';
import type { Caller } from '../../rpc/service.ts';
import { Batches } from './batches.ts';
import type { FoundEntry } from './contract.ts';
import { describeEntry, withLinkTarget } from './listing.ts';
import { fold, namePattern } from './name-pattern.ts';
import type { OpenSite } from './sites.ts';

/** With more results than this, the user should narrow the pattern. */
const MAX_RESULTS = 10_000;

/** Finds names at any depth under `path`. Links inside it are not followed. */
export async function search(
  site: OpenSite,
  { path, pattern, hidden }: { path: string; pattern: string; hidden: boolean },
  { send, signal }: Pick<Caller<FoundEntry[]>, 'send' | 'signal'>,
) {
  const { files, names } = site;
  // The displayed folder may have been reached through a link. Results keep the path that the user knows.
  const root = await files.realPath(path);
  const matches = namePattern(pattern);
  const batches = new Batches(send);
  const stop = new AbortController();
  const stopListening = onAbort(signal, () => stop.abort());
  let found = 0;
  let unreadable = 0;

  async function enter(node: TreeNode): Promise<boolean> {
    if (node.depth === 0) return true;
    if (matches(fold(names.decode(node.name)))) {
      if (++found > MAX_RESULTS) stop.abort();
      else await report(node);
    }
    return hidden || !node.name.startsWith('.');
  }

  async function report(node: TreeNode): Promise<void> {
    const below = files.paths.parent(node.path).slice(root.length);
    const within = below.replace(files.paths.style === 'windows' ? /^\\/ : /^\//, '');
    const folder = within ? files.paths.join(path, within) : path;
    const place = { folder, path: files.paths.join(folder, node.name), within: names.decode(within) };
    const entry = { ...describeEntry(site, node), ...place };
    await batches.add([node.kind === 'link' ? await withLinkTarget(site, node.path, entry) : entry]);
  }

  try {
    await walkTree(files, root, { enter, onError: () => unreadable++, signal: stop.signal });
  } catch (error) {
    if (!hasCode(error, 'cancelled') || found <= MAX_RESULTS) throw error;
  } finally {
    stopListening();
    batches.end();
  }
  return { unreadable, truncated: found > MAX_RESULTS };
}
