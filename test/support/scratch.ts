import { spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const folders: string[] = [];

/**
 * A new empty folder, removed by `removeScratch` or at exit. Other users may enter it, because a server may run as one.
 */
export function scratch(label = 'work', parent = tmpdir()) {
  const folder = realpathSync(mkdtempSync(join(parent, `hawser-${label}-`)));
  chmodSync(folder, 0o755);
  folders.push(folder);
  return folder;
}

export function removeScratch() {
  if (folders.length === 0) return;
  if (process.platform === 'win32') {
    // What a dying program still holds open stays behind.
    return void spawnSync('cmd', ['/c', 'rmdir', '/s', '/q', ...folders.splice(0)]);
  }
  // Tests leave folders that even their owner may not list. A shell that was just hung up on may still
  // write its history into one, which is no reason to fail a run.
  spawnSync('sh', ['-c', 'chmod -R u+rwx "$@" 2>/dev/null; rm -rf "$@"', 'sh', ...folders.splice(0)]);
}

process.on('exit', removeScratch);
