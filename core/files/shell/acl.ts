/**
 * Preserves a file's access control list when a new file replaces it. Neither SFTP nor Node can see an ACL, so this
 * needs a shell. Without it, the new file's group would get the rights that the old ACL gave only to named users.
 */
import { spawn } from 'node:child_process';
import { buffer } from 'node:stream/consumers';
import type { SessionOpener } from '../../ssh/session-types.ts';
import { type Deferred, deferred } from '../../system/async.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { hasCode, systemCode } from '../../wire/errors.ts';
import { nameToBytes } from '../../wire/names.ts';
import { outOfHandles } from '../file-errors.ts';
import { RemoteShell, runsCommands } from './remote-shell.ts';

/**
 * `keep_acls OLD NEW ...` prints `y` or `n` for each pair, or nothing if no file has an ACL. ls marks an ACL with a plus
 * sign, except on macOS, where -e lists it. Only GNU's cp can copy one. A shell that cannot see NEW sees other files than
 * SFTP does, and must not touch them.
 */
const FUNCTIONS = `has_acl() { { ls -ldnqe -- "$@" || ls -ldnq -- "$@"; } 2>/dev/null | grep -Eq '^-.{9}[+]|^ *[0-9]+: '; }
copy_acl() { cp --attributes-only --preserve=mode -- "$1" "$2" 2>/dev/null && { has_acl "$2" || ! has_acl "$1"; }; }
keep_acls() {
  has_acl "$@" || return 0
  while [ $# -gt 0 ]; do
    if [ -f "$2" ] && has_acl "$1" "$2" && ! copy_acl "$1" "$2"; then printf n; else printf y; fi
    shift 2
  done
}`;

/** Keeps a command line of the longest paths within every system's limit. */
const MAX_BATCH = 64;

interface Shell {
  /** Resolves to the script's output, or to undefined if there is no shell. */
  run(script: string): Promise<Buffer | undefined>;
  close?(): void;
}

interface Request {
  old: string;
  replacement: string;
  kept: Deferred<boolean>;
}

export class AclKeeper {
  readonly #shell: Shell;
  readonly #waiting: Request[] = [];

  constructor(shell: Shell) {
    this.#shell = shell;
  }

  /** See `FileSystem.keepAcl`. The calls of one turn of the event loop share a command. */
  keep(old: string, replacement: string): Promise<boolean> {
    const kept = deferred<boolean>();
    if (this.#waiting.push({ old, replacement, kept }) === 1) setImmediate(() => this.#flush());
    return kept.promise;
  }

  close(): void {
    this.#shell.close?.();
  }

  #flush(): void {
    while (this.#waiting.length > 0) {
      const batch = this.#waiting.splice(0, MAX_BATCH);
      const paths = batch.flatMap(({ old, replacement }) => [old, replacement]);
      const running = this.#shell.run(`${FUNCTIONS}\nkeep_acls ${paths.map(shellQuote).join(' ')}`);
      for (const [index, { kept }] of batch.entries()) {
        running.then((output) => kept.resolve(output?.toString('latin1')[index] !== 'n'), kept.reject);
      }
    }
  }
}

export function localAcls(): AclKeeper {
  return new AclKeeper({
    run: (script) =>
      new Promise((resolve, reject) => {
        const env = { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}`, LC_ALL: 'C' };
        const shell = spawn('/bin/sh', { env, stdio: ['pipe', 'pipe', 'ignore'] });
        shell.on('error', (error) => {
          if (!['EMFILE', 'ENFILE'].includes(systemCode(error) ?? '')) resolve(undefined);
          else reject(outOfHandles('Too many files are open on this computer.'));
        });
        shell.on('spawn', () => {
          shell.stdin.on('error', () => {}).end(nameToBytes(`${script}\n`));
          buffer(shell.stdout).then(resolve, reject);
        });
      }),
  });
}

/** Whether each connection has a shell. The probe would run a forced command, so it is sent only once. */
const hasShell = new WeakMap<SessionOpener, Promise<boolean>>();

export function remoteAcls(connection: SessionOpener): AclKeeper {
  // A server with no session to spare is not worth a second login.
  const opener: SessionOpener = { openSession: (request) => connection.openSession({ ...request, optional: true }) };
  const shell = new RemoteShell(opener, '');
  const ask = () =>
    runsCommands(opener).catch((error) => {
      // A server that hangs up on a second session must not be asked again.
      if (!hasCode(error, 'connection-lost')) hasShell.delete(connection);
      return false;
    });
  return new AclKeeper({
    async run(script) {
      const usable = hasShell.get(connection) ?? ask();
      hasShell.set(connection, usable);
      if (!(await usable)) return undefined;
      // If the whole connection is gone, the next SFTP request reports that.
      return (await shell.run(script).catch(() => undefined))?.output;
    },
    close: () => shell.close(),
  });
}
