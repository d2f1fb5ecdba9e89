import type { SyncEntry } from './sync-types.ts';

/** `path` is relative to the root, with `/` as the separator. */
export type IsExcluded = (path: string, kind?: SyncEntry['kind']) => boolean;

/** Matches as gitignore(5) does, case-sensitively on every system. */
export async function exclusions(patterns: readonly string[] = []): Promise<IsExcluded> {
  if (patterns.length === 0) return () => false;
  const { default: ignore } = await import('ignore');
  // The library would otherwise take a name such as `...` for a path that leads upwards.
  const rules = ignore({ ignoreCase: false, allowRelativePaths: true }).add(patterns.join('\n'));
  return (path, kind) => rules.ignores(kind === 'folder' ? `${path}/` : path);
}
