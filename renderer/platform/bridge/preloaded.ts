import type { Frame, Post } from '../../../core/app/contract.ts';

/** The API that Electron's preload script exposes to the page. */
export interface Preloaded {
  /** Connects this page to the core, replacing any earlier page. */
  connect(receive: (frame: Frame) => void): void;
  post: Post;
  pathOfFile(file: File): string;
}

/** Absent in browser mode. */
export const preloaded = (globalThis as { hawser?: Preloaded }).hawser;
