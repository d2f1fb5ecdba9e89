import { throwIfAborted } from '../system/async.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Attributes, Entry, FileSystem } from './file-system.ts';
import { isPlainName } from './path-syntax.ts';

/** Deeper than any real tree. Anything deeper is a loop, or a server that invents folders. */
export const MAX_TREE_DEPTH = 256;
/** Enough to hide network latency, and few enough to leave handles for transfers. */
const MAX_WORKERS = 32;

export interface TreeNode extends Entry {
  path: string;
  /** 0 for the root. */
  depth: number;
}

export interface TreeVisitor {
  /**
   * Called for the root and everything in it; for a folder, before it is listed. Return false to skip a folder's
   * contents.
   */
  enter?(node: TreeNode): unknown;
  /** Called for a folder after its contents, unless some of them failed. */
  leave?(node: TreeNode): unknown;
  /** If given, the walk continues after any failure but a lost connection. Otherwise the first failure ends it. */
  onError?(error: HawserError, path: string): void;
  signal?: AbortSignal;
}

export async function listAll(
  files: FileSystem,
  path: string,
  signal?: AbortSignal,
  onOmitted?: (folders: number) => void,
): Promise<Entry[]> {
  const entries: Entry[] = [];
  for await (const batch of files.list(path, signal, onOmitted)) for (const entry of batch) entries.push(entry);
  return entries;
}

/**
 * Visits a tree, many entries at once and in no set order. Links are never followed, at the root either. Nothing is
 * still running when the promise settles.
 */
export async function walkTree(files: FileSystem, root: string, visitor: TreeVisitor): Promise<void> {
  let spareWorkers = Math.min(MAX_WORKERS, Math.ceil(files.capabilities.openFiles / 4)) - 1;
  let failure: HawserError | undefined;

  /** Resolves to whether the entry and all its contents succeeded. */
  async function visit(path: string, entry: Entry, depth: number): Promise<boolean> {
    try {
      throwIfAborted(visitor.signal);
      if (depth > 0 && !isPlainName(entry.name, files.paths)) throw unsafeNameError(path);
      const attributes: Attributes = entry.kind ? entry : await files.lstat(path);
      const node = { ...attributes, name: entry.name, path, depth };
      if ((await visitor.enter?.(node)) === false || node.kind !== 'folder') return true;
      if (depth >= MAX_TREE_DEPTH) throw tooDeep(path);
      if (!(await visitContents(node))) return false;
      await visitor.leave?.(node);
      return true;
    } catch (thrown) {
      const fatal = hasCode(thrown, 'cancelled', 'connection-lost', 'closed', 'limit') || visitor.signal?.aborted;
      if (fatal || !visitor.onError) failure ??= HawserError.from(thrown);
      else visitor.onError(HawserError.from(thrown), path);
      return false;
    }
  }

  /** Hands entries to spare workers and does the rest itself, which bounds the work without a queue. */
  async function visitContents({ path, depth }: TreeNode): Promise<boolean> {
    const handedOut = new Set<Promise<void>>();
    let whole = true;
    // The listing is finished first, because some file systems skip entries if the folder changes under it.
    for (const entry of await listAll(files, path, visitor.signal)) {
      if (failure) break;
      const handOut = spareWorkers > 0;
      if (handOut) spareWorkers--;
      const visiting: Promise<void> = visit(files.paths.join(path, entry.name), entry, depth + 1).then((done) => {
        whole &&= done;
        if (handedOut.delete(visiting)) spareWorkers++;
      });
      if (handOut) handedOut.add(visiting);
      else await visiting;
    }
    await Promise.all(handedOut);
    return whole && !failure;
  }

  // With a slash at its end, the path of a link would name the folder behind it.
  const name = files.paths.name(root);
  await visit(name ? files.paths.join(files.paths.parent(root), name) : root, { name }, 0);
  if (failure) throw failure;
}

function unsafeNameError(path: string): HawserError {
  const message = `${escapeForDisplay(path)} was left alone: the server listed it under a name that leads out of its folder.`;
  return new HawserError('invalid-name', message, { details: { path } });
}

function tooDeep(path: string): HawserError {
  const message = `${escapeForDisplay(path)} is nested deeper than the limit of ${MAX_TREE_DEPTH} folders.`;
  return new HawserError('limit', message, { details: { path } });
}
