import type { Frame, Post } from '../../../core/app/contract.ts';

/** All that Electron's preload script gives the page. */
export interface Preloaded {
  /** Makes this page the view, in place of any earlier one. */
  connect(receive: (frame: Frame) => void): void;
  post: Post;
  pathOfFile(file: File): string;
}

/** Absent in browser mode. */
export const preloaded = (globalThis as { hawser?: Preloaded }).hawser;
