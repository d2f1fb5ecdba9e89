import { release, type } from 'node:os';
import { version } from '../../../../package.json';

/** The main thread's `process.versions`. On a worker thread, that object lacks Electron's version. */
export type Runtime = Readonly<Record<string, string | undefined>>;

/** The versions that a bug report should include. */
export function versionsOf({ electron, chrome, node }: Runtime): [name: string, version: string][] {
  const all = { Hawser: version, Electron: electron, Chromium: chrome, 'Node.js': node };
  const present = Object.entries(all).filter((entry): entry is [string, string] => entry[1] !== undefined);
  return [...present, ['System', `${type()} ${release()} ${process.arch}`]];
}
