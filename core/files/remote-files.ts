import { ServerProfile } from '../ssh/server-profile.ts';
import type { SessionOpener } from '../ssh/session-types.ts';
import { throwIfAborted } from '../system/async.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { FileSystem } from './file-system.ts';
import { acceptsScp, ScpFiles } from './scp/scp-files.ts';
import { openSftp, type RemoteFilesOptions } from './sftp/open-sftp.ts';
import { CommandOpener } from './shell/command-opener.ts';
import { probeShell, withProbeOutput } from './shell/remote-shell.ts';
import { ShellFiles } from './shell/shell-files.ts';

/** For each host without SFTP, what runs its commands. */
const fallbacks = new WeakMap<SessionOpener, CommandOpener>();
const plainScpOffered = new WeakSet<SessionOpener>();

/**
 * For a caller that can make its copy with a single `scp` command. Until the returned function is called, opening the
 * files of a host that is not worth probing fails with `details.plainScp`.
 */
export function offerPlainScp(opener: SessionOpener): () => void {
  plainScpOffered.add(opener);
  return () => plainScpOffered.delete(opener);
}

/** A host's files: by SFTP, else by shell commands, else by SCP alone. */
export async function openRemoteFiles(opener: SessionOpener, options: RemoteFilesOptions): Promise<FileSystem> {
  const known = fallbacks.get(opener);
  // The result of earlier probes is relied on only where each probe would cost a login.
  if (known?.learned.fileFallback && known.learned.hangsUpAfterCommand && !options.program)
    return filesBy(known.learned.fileFallback, known, options);
  try {
    return (await openSftp(opener, options)).files;
  } catch (error) {
    // Dropbear agrees to start the subsystem, and only then finds that it is not installed. Some routers hang up.
    const hungUp = hasCode(error, 'connection-lost') && !new ServerProfile(options).has('answersRequests');
    if (options.program || !(hungUp || hasCode(error, 'request-refused', 'unsupported'))) throw error;
    const commands = new CommandOpener(opener);
    const method = await probe(commands, options, HawserError.from(error), plainScpOffered.has(opener));
    commands.learned.fileFallback = method;
    fallbacks.set(opener, commands);
    return filesBy(method, commands, options);
  }
}

function filesBy(method: 'shell' | 'scp', commands: CommandOpener, options: RemoteFilesOptions): FileSystem {
  return method === 'shell' ? new ShellFiles(commands, options) : new ScpFiles(commands, options);
}

async function probe(
  commands: CommandOpener,
  options: RemoteFilesOptions,
  noSftp: HawserError,
  mayUsePlainScp: boolean,
) {
  const plainScp = new HawserError('unsupported', noSftp.message, { details: { plainScp: true } });
  if (mayUsePlainScp && !new ServerProfile(options).has('posixShell')) throw plainScp;
  const shell = await probeShell(commands.probes, options.signal).catch((error) => {
    if (!commands.learned.hangsUpAfterCommand || !hasCode(error, 'connection-lost')) throw error;
    return { outcome: 'failed', message: '' } as const;
  });
  if (shell.outcome === 'ran') return 'shell';
  if (mayUsePlainScp && shell.outcome === 'refused') throw plainScp;
  // The second command shows whether the server hung up after the first. In that case it is not worth a login of its
  // own.
  const opener = mayUsePlainScp ? commands.probesOnThisLogin : commands.probes;
  const found = await acceptsScp(opener, options).catch((error) => {
    throw mayUsePlainScp && commands.learned.hangsUpAfterCommand && hasCode(error, 'connection-lost')
      ? plainScp
      : error;
  });
  if (found) return 'scp';
  throwIfAborted(options.signal);
  const { message } = withProbeOutput(noSftp, shell.message);
  // A lost connection is worth retrying, since the network may have caused it.
  const code = noSftp.code === 'connection-lost' ? noSftp.code : 'unsupported';
  throw new HawserError(code, `Files cannot be reached by SFTP, shell commands or SCP. ${message}`);
}
