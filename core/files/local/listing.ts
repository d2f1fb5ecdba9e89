/** The two steps of listing a local folder. Each handles a whole batch in one call where it can. */
import fs, { type Dir, type Stats } from 'node:fs';
import { systemCode } from '../../wire/errors.ts';
import { nameFromBytes } from '../../wire/names.ts';
import type { Attributes, Entry } from '../file-system.ts';
import { type Call, sliceHasRoom, systemPath } from './system-calls.ts';

/** Reads up to `count` more names. The folder must have been opened to return them as bytes. */
export function nextNames(folder: Dir, count: number): Call<string[]> {
  const names: string[] = [];
  const takes = (found: fs.Dirent | null) =>
    found !== null && names.push(nameFromBytes(found.name as unknown as Buffer)) < count;
  return {
    direct() {
      while (takes(folder.readSync()));
      return names;
    },
    pooled: (done) =>
      folder.read(function next(error, found) {
        if (error || !takes(found)) done(error, names);
        else folder.read(next);
      }),
  };
}

/**
 * Moves some or all of `names` into `entries`, with their attributes. A file that has since been removed is dropped,
 * and in a folder that may be listed but not entered an entry has only its name. It never fails.
 */
export function describeNames(
  names: string[],
  entries: Entry[],
  pathOf: (name: string) => string,
  describe: (stats: Stats) => Attributes,
): Call<void> {
  const add = (name: string, stats?: Stats) => stats && entries.push(Object.assign(describe(stats), { name }));
  return {
    direct() {
      let done = 0;
      for (const name of names) {
        if (done > 0 && !sliceHasRoom()) break;
        done++;
        try {
          add(name, fs.lstatSync(systemPath(pathOf(name)), { throwIfNoEntry: false }));
        } catch {
          entries.push({ name });
        }
      }
      names.splice(0, done);
    },
    async pooled(done) {
      const taken = names.splice(0);
      const outcomes = await Promise.allSettled(taken.map((name) => fs.promises.lstat(systemPath(pathOf(name)))));
      outcomes.forEach((outcome, index) => {
        const name = taken[index] as string;
        if (outcome.status === 'fulfilled') add(name, outcome.value);
        else if (systemCode(outcome.reason) !== 'ENOENT') entries.push({ name });
      });
      done(null);
    },
  };
}
