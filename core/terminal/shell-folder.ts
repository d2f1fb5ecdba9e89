import { escapeForDisplay } from '../text/escape.ts';
import { nameFromBytes } from '../wire/names.ts';
import type { ProcessInfo } from './process-info.ts';
import type { FolderReport, ShellFolder } from './terminal-types.ts';

const firstLabel = (name: string) => name.split('.')[0]?.toLowerCase();

/** Undefined if the URL names another machine, as it does when the user has run `ssh` in the shell. */
function reportedPath(address: string, hostname: string): string | undefined {
  const [, host = '', escaped] = /^file:\/\/([^/]*)(\/.*)$/s.exec(address) ?? [];
  const own = ['', 'localhost', firstLabel(hostname || host)].includes(firstLabel(host));
  if (escaped === undefined || !own) return undefined;
  const bytes = Buffer.from(escaped)
    .toString('latin1')
    .replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  return bytes.includes('\0') ? undefined : nameFromBytes(Buffer.from(bytes, 'latin1'));
}

/** Chooses between the folder that the shell reported and the one found in /proc. */
export function chooseFolder(
  { hostname, path, program }: ProcessInfo,
  report: FolderReport | undefined,
): Omit<ShellFolder, 'text'> | undefined {
  const reported = report && reportedPath(report.address, hostname);
  if (path && program) {
    return {
      path,
      doubt: `${escapeForDisplay(program)} is running in this terminal, and may be working somewhere else.`,
    };
  }
  if (reported && report.fresh) return { path: reported };
  if (path) return { path };
  return reported ? { path: reported, doubt: 'The shell has not told its folder since the last command.' } : undefined;
}
