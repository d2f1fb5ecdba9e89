import { homedir, hostname, userInfo } from 'node:os';
import { posix, win32 } from 'node:path';

/** What the core knows of this computer. Passed in rather than read, so that tests can be any platform and user. */
export interface Machine {
  platform: NodeJS.Platform;
  home: string;
  user: string;
  /** -1 on Windows. */
  uid: number;
  hostname: string;
  env: Readonly<Record<string, string | undefined>>;
}

export function thisMachine(): Machine {
  return {
    platform: process.platform,
    // login(1) and container runtimes use the root folder too.
    home: knownHome() ?? '/',
    user: userName(),
    uid: process.getuid?.() ?? -1,
    hostname: hostname(),
    env: process.env,
  };
}

/** Undefined for a user with neither HOME nor an account, as in some containers. */
export function knownHome(): string | undefined {
  try {
    return homedir() || userInfo().homedir || undefined;
  } catch {
    return undefined;
  }
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a user id that has no account.
    return process.env.USER ?? process.env.LOGNAME ?? 'user';
  }
}

export function pathsOf(platform: NodeJS.Platform): typeof posix {
  return platform === 'win32' ? win32 : posix;
}

/** Writes a local path with `~` for the home folder, for messages. */
export function withTilde(path: string, { home, platform }: Machine): string {
  return path === home || path.startsWith(home + pathsOf(platform).sep) ? `~${path.slice(home.length)}` : path;
}
