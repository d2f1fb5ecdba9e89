import { core } from '../../../platform/bridge/core.ts';
import { hasDesktop } from '../../../platform/bridge/desktop.ts';
import { toast, toastError } from '../../../platform/ui/toasts.ts';
import { downloadTo } from '../copying.ts';
import type { Row } from '../model/rows.ts';
import { describeRows, type Pane, runTask } from '../pane.ts';

/**
 * Handles a drag that has left the window. The desktop accepts only local files, so remote ones are first downloaded
 * while the button is held. `onHandOver` is called when the desktop takes over the drag.
 */
export function dragOut(pane: Pane, rows: readonly Row[], onHandOver: () => void) {
  const { host } = pane.getState();
  const abandoned = new AbortController();
  const paths = rows.map((row) => row.key);

  const fetch = (from: string) =>
    runTask(pane, `Fetching ${describeRows(rows)}. Keep holding…`, (stopped) => {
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
    /** The button was released before the desktop took over the drag. */
    released() {
      const why = hasDesktop
        ? 'The drag ended before the download did.'
        : 'Files cannot be dragged out of a browser tab.';
      toast(why, { action: { label: host ? 'Download to…' : 'Copy to…', run: () => downloadTo(host, rows) } });
    },
  };
}
