import type { Entry } from '../../../files/file-system.ts';
import { isPlainName } from '../../../files/path-syntax.ts';
import { hasCode } from '../../../wire/errors.ts';
import { Batches } from './batches.ts';
import type { FileEntry } from './contract.ts';
import type { OpenSite } from './sites.ts';

/** Each link costs two requests. After this long, the remaining links of a folder are shown without their targets. */
const LINK_BUDGET_MS = 1500;
const LINKS_AT_ONCE = 32;

export function describeEntry({ files, names }: OpenSite, entry: Entry): FileEntry {
  const { name, kind, size, mode, modified } = entry;
  const owner = entry.owner ?? entry.uid?.toString();
  const described: FileEntry = { name, kind, size, mode, modified, owner, group: entry.group ?? entry.gid?.toString() };
  const label = names.decode(name);
  if (label !== name) described.label = label;
  if (!isPlainName(name, files.paths)) described.unsafe = true;
  return described;
}

export async function withLinkTarget<Link extends FileEntry>({ files, names }: OpenSite, path: string, entry: Link) {
  const [target, leadsTo] = await Promise.all([
    files.readLink(path).catch(() => undefined),
    files.stat(path).then(
      ({ kind }) => kind ?? ('unknown' as const),
      (error) => (hasCode(error, 'not-found') ? ('nothing' as const) : ('unknown' as const)),
    ),
  ]);
  return target === undefined ? entry : { ...entry, link: { label: names.decode(target), leadsTo } };
}

/** Sends a folder's entries as they arrive. Links come last, with their targets, so that no row has to move. */
export async function sendListing(
  site: OpenSite,
  folder: string,
  send: (entries: FileEntry[]) => Promise<unknown>,
  signal: AbortSignal,
): Promise<void> {
  const batches = new Batches(send);
  const seen = new Set<string>();
  const links: FileEntry[] = [];
  try {
    for await (const batch of site.files.list(folder, signal)) {
      const ready: FileEntry[] = [];
      for (const listed of batch) {
        if (seen.has(listed.name)) continue;
        seen.add(listed.name);
        const entry = describeEntry(site, listed);
        (entry.kind === 'link' && !entry.unsafe ? links : ready).push(entry);
      }
      await batches.add(ready);
    }
    const deadline = Date.now() + LINK_BUDGET_MS;
    const look = (link: FileEntry) => withLinkTarget(site, site.files.paths.join(folder, link.name), link);
    while (links.length > 0 && Date.now() < deadline && !signal.aborted) {
      batches.add(await Promise.all(links.splice(0, LINKS_AT_ONCE).map(look)));
    }
  } finally {
    batches.add(links);
    batches.end();
  }
}
