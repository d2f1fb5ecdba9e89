import { release, type } from 'node:os';
import { version } from '../../../../package.json';

/** As `process.versions` of the main thread. On a worker thread it lacks Electron's own. */
export type Runtime = Readonly<Record<string, string | undefined>>;

/** What a report of a fault should name. */
export function versionsOf({ electron, chrome, node }: Runtime): [name: string, version: string][] {
  const all = { Hawser: version, Electron: electron, Chromium: chrome, 'Node.js': node };
  const present = Object.entries(all).filter((entry): entry is [string, string] => entry[1] !== undefined);
  return [...present, ['System', `${type()} ${release()} ${process.arch}`]];
}
