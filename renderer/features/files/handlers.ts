import type { SyncRequest } from '../../../core/app/contract.ts';

/** Actions of the file panes that other features carry out. Those features import this one, and set these in `start`. */
export const fileHandlers: {
  /** Without `external`, the user's settings choose the editor. `besideId` is a pane to split for it. */
  openFile?(file: { host?: string; path: string; name: string }, external?: boolean, besideId?: string): Promise<void>;
  compareFolders?(folders: Pick<SyncRequest, 'source' | 'target'>): Promise<void>;
} = {};
