import { core } from '../../../platform/bridge/core.ts';
import { hasDesktop } from '../../../platform/bridge/desktop.ts';
import { toast, toastError } from '../../../platform/ui/toasts.ts';
import { downloadTo } from '../copying.ts';
import type { Row } from '../model/rows.ts';
import { nameRows, type Pane, runTask } from '../pane.ts';

/**
 * A drag has left the window. Desktops take only files that exist, so a host's are fetched first, while the button is
 * held. `onHandOver` runs when the desktop takes the drag over.
 */
export function dragOut(pane: Pane, rows: readonly Row[], onHandOver: () => void) {
  const { host } = pane.getState();
  const abandoned = new AbortController();
  const paths = rows.map((row) => row.key);

  const fetch = (from: string) =>
    runTask(pane, `Fetching ${nameRows(rows)}. Keep holding…`, (stopped) => {
      stopped.addEventListener('abort', () => abandoned.abort());
      return core.call('staging.fetch', { host: from, paths }, { signal: abandoned.signal });
    });

  async function handOver() {
    const local = host ? await fetch(host) : paths;
    if (abandoned.signal.aborted) return;
    onHandOver();
    await core.call('desktop.startDrag', { paths: local });
  }

  if (hasDesktop) handOver().catch(toastError);
  return {
    abandon: () => abandoned.abort(),
    /** The button went up before the desktop had the drag. */
    released() {
      const why = hasDesktop
        ? 'The drag ended before the download did.'
        : 'Files cannot be dragged out of a browser tab.';
      toast(why, { action: { label: host ? 'Download to…' : 'Copy to…', run: () => downloadTo(host, rows) } });
    },
  };
}
