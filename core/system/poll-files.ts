import { stat } from 'node:fs/promises';
import { setTimeout as wait } from 'node:timers/promises';

/** Soon enough to feel live, and a few stat calls at this rate cost nothing. */
const POLL_MS = 500;

/**
 * Calls `read` now, and again whenever one of the paths that it returned may have changed; `read` must not fail. Unlike
 * a watcher, polling detects saves by rename, paths that do not exist yet, changes to a link's target, and changes on
 * network file systems. Returns a function that stops it.
 */
export function pollFiles(read: () => Promise<Iterable<string>>): () => void {
  let stopped = false;
  void (async () => {
    let paths: string[] = [];
    while (!stopped) {
      // Taken before the reading, so that a change made during it is not missed.
      const before = await fingerprint(paths);
      paths = [...(await read())];
      do await wait(POLL_MS, undefined, { ref: false });
      while (!stopped && (await fingerprint(paths)) === before);
    }
  })();
  return () => {
    stopped = true;
  };
}

async function fingerprint(paths: string[]): Promise<string> {
  const found = await Promise.all(paths.map((path) => stat(path).catch(() => undefined)));
  return JSON.stringify(
    found.map((file, index) => [paths[index], file?.ino, file?.size, file?.mtimeMs, file?.ctimeMs]),
  );
}
