import type { SyncEntry } from './sync-types.ts';

/** `path` is from the root, with `/` between names. */
export type IsExcluded = (path: string, kind?: SyncEntry['kind']) => boolean;

/** gitignore(5), with letter case counting on every system. */
export async function exclusions(patterns: readonly string[] = []): Promise<IsExcluded> {
  if (patterns.length === 0) return () => false;
  const { default: ignore } = await import('ignore');
  // The library would otherwise take a name such as `...` for a path that leads upwards.
  const rules = ignore({ ignoreCase: false, allowRelativePaths: true }).add(patterns.join('\n'));
  return (path, kind) => rules.ignores(kind === 'folder' ? `${path}/` : path);
}
