import { type Pane, placeOf } from '../files/pane.ts';
import { openWorkspace } from '../files/workspace.ts';
import { openSync } from './sync.ts';

/** The way to compare the folders of a pane's tab from left to right, if both panes show one. */
export function syncPanes({ tabId }: Pick<Pane, 'tabId'>): (() => void) | undefined {
  const workspace = openWorkspace(tabId);
  const [source, target] = [workspace?.left, workspace?.right].map((pane) => {
    const place = pane && placeOf(pane);
    return place && { hostId: place.host, folder: place.path };
  });
  return source && target && (() => openSync({ source, target, rules: {} }));
}
