/**
 * Handles dropped files that have no path. Their contents are copied to a private staging folder and transferred from
 * there.
 */
import { escapeForDisplay, HawserError } from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';
import { toast } from '../../../platform/ui/feedback/toasts.ts';
import { formatCount, formatSize } from '../../../platform/ui/format.ts';
import type { FolderLocation } from '../model/locations.ts';
import { activePane } from '../open-panes.ts';
import { type Pane, runTask } from '../pane.ts';

/** Only one chunk of each file is in flight at a time, which bounds memory in the page and in the core. */
const CHUNK_BYTES = 1024 * 1024;
const FILES_AT_ONCE = 6;

type Dropped = FileSystemEntry | File;

const isFolder = (item: Dropped): item is FileSystemDirectoryEntry => 'isDirectory' in item && item.isDirectory;

/** Each folder comes before what it holds. */
async function* walk(items: readonly Dropped[], above: string[] = []): AsyncGenerator<[Dropped, string[]]> {
  for (const item of items) {
    const names = [...above, item.name];
    yield [item, names];
    if (!isFolder(item)) continue;
    const reader = item.createReader();
    const next = () => new Promise<Dropped[]>((resolve, reject) => reader.readEntries(resolve, reject));
    for (let batch = await reading(names, next); batch.length > 0; batch = await reading(names, next)) {
      yield* walk(batch, names);
    }
  }
}

function reading<Value>(names: string[], read: () => Promise<Value>): Promise<Value> {
  return read().catch(() => {
    const message = `The browser could not read ${escapeForDisplay(names.join('/'))}, so nothing was sent. Drag it from a pane that shows this computer instead.`;
    throw new HawserError('file-failure', message);
  });
}

/** Browsers silently omit symbolic links from a dropped folder, so the warning can neither name nor count them. */
function warnOfLinks(folders: readonly Dropped[]): void {
  const [first] = folders;
  if (!first) return;
  const where = folders.length === 1 ? escapeForDisplay(first.name) : 'the dropped folders';
  const remedy = 'To copy links too, drag from a pane that shows this computer.';
  toast(`Any links inside ${where} were left out, because a browser does not pass them on. ${remedy}`, {
    tone: 'warning',
    topic: 'dropped links',
  });
}

async function stage(
  items: readonly Dropped[],
  to: FolderLocation,
  signal?: AbortSignal,
  report?: (text: string) => void,
) {
  const id = await core.call('staging.begin', undefined);
  const waiting = walk(items);
  let [files, bytes, failed] = [0, 0, false];

  async function stageFile(item: Dropped, names: string[]) {
    const open = () => new Promise<File>((resolve, reject) => (item as FileSystemFileEntry).file(resolve, reject));
    const file = item instanceof File ? item : await reading(names, open);
    for (let position = 0; !failed && (position === 0 || position < file.size); position += CHUNK_BYTES) {
      const piece = await reading(names, () => file.slice(position, position + CHUNK_BYTES).arrayBuffer());
      const contents = { position, bytes: new Uint8Array(piece), modified: file.lastModified };
      await core.call('staging.write', { id, names, contents }, { signal });
      bytes += piece.byteLength;
      report?.(`Reading the drop: ${formatCount(files, 'file')}, ${formatSize(bytes)}`);
    }
    files++;
  }

  async function worker() {
    for await (const [item, names] of waiting) {
      await (isFolder(item) ? core.call('staging.write', { id, names }, { signal }) : stageFile(item, names));
    }
  }

  try {
    await Promise.all(Array.from({ length: FILES_AT_ONCE }, worker));
    await core.call('staging.send', { id, host: to.host, folder: to.path }, { signal });
    warnOfLinks(items.filter(isFolder));
  } catch (error) {
    failed = true;
    await core.call('staging.discard', { id });
    throw error;
  }
}

export function sendThroughStaging(
  items: readonly Dropped[],
  to: FolderLocation,
  pane: Pane | undefined = activePane(),
) {
  return pane
    ? runTask(pane, 'Reading the drop…', (signal, report) => stage(items, to, signal, report))
    : stage(items, to);
}
