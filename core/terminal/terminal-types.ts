/** Types that the renderer shares, so this file must not import from Node. */

/** The last `file:` URL that a shell sent (OSC 7). It is `fresh` if no line has been entered since. */
export interface FolderReport {
  address: string;
  fresh: boolean;
}

export interface ShellFolder {
  path: string;
  /** The path, decoded for display. */
  text: string;
  /** A sentence that says why the user may be working in another folder. */
  doubt?: string;
}
