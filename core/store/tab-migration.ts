/** Converts the tabs of layout.json's version 1, in which a tab had one host and only terminals could be split. */
import { createHash } from 'node:crypto';
import * as z from 'zod';
import { type Split, type StoredPane, type StoredTab, split } from './tab-format.ts';

const id = z.uuid();
const terminals = { id, folder: z.string().optional(), splits: split, focusId: id };

export const tabVersion1 = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('host'),
    ...terminals,
    hostId: z.string().min(1),
    label: z.string().optional(),
    view: z.enum(['terminal', 'files', 'both']),
    /** The percentage of the height that the two file panes took, above the terminals. */
    filesShare: z.number().gt(0).lt(100).optional(),
    follows: z.boolean().optional(),
  }),
  z.object({ kind: z.literal('local'), ...terminals }),
  z.object({ kind: z.literal('editor'), id, host: z.string().optional(), path: z.string(), name: z.string() }),
  z.object({ kind: z.literal('tool'), id: z.string() }),
]);

const DEFAULT_FILES_PERCENT = 58;
const HIDDEN_KINDS = { both: undefined, files: ['terminal'], terminal: ['files'] };

function leavesOf(part: Split): string[] {
  return 'direction' in part ? [...leavesOf(part.first), ...leavesOf(part.second)] : [part.id];
}

/** An id for a part that version 1 did not store. It is the same at each read, until the file is next saved. */
function derivedId(tabId: string, part: string): string {
  const hex = createHash('sha256').update(`${tabId} ${part}`).digest('hex');
  return hex.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
}

export function migrateTab(tab: z.infer<typeof tabVersion1>): StoredTab {
  if (tab.kind === 'tool') return tab;
  const { id } = tab;
  if (tab.kind === 'editor') {
    const pane = { id, kind: 'editor', host: tab.host, state: { path: tab.path, name: tab.name } };
    return { kind: 'panes', id, splits: { id }, panes: [pane], focusId: id };
  }
  const { folder, splits, focusId } = tab;
  const place = tab.kind === 'host' ? { host: tab.hostId, label: tab.label, folder } : { folder };
  const shells = leavesOf(splits).map((id): StoredPane => ({ id, kind: 'terminal', ...place }));
  if (tab.kind === 'local') return { kind: 'panes', id, folder, splits, panes: shells, focusId };

  const [local, remote] = [{ id: derivedId(id, 'local') }, { id: derivedId(id, 'remote') }];
  const files: Split = { id: derivedId(id, 'files'), direction: 'row', share: 0.5, first: local, second: remote };
  const share = (tab.filesShare ?? DEFAULT_FILES_PERCENT) / 100;
  return {
    kind: 'panes',
    id,
    folder,
    splits: { id: derivedId(id, 'root'), direction: 'column', share, first: files, second: splits },
    panes: [{ ...local, kind: 'files' }, { ...remote, kind: 'files', ...place }, ...shells],
    focusId: tab.view === 'files' ? remote.id : focusId,
    hiddenKinds: HIDDEN_KINDS[tab.view],
    state: { follows: tab.follows },
  };
}
