import { SftpClient } from '../../sftp/client.ts';
import { type LearnedBehavior, ServerProfile } from '../../ssh/server-profile.ts';
import type { Program, Session, SessionOpener } from '../../ssh/session-types.ts';
import { HawserError } from '../../wire/errors.ts';
import { remoteAcls } from '../shell/acl.ts';
import type { CommandOptions } from '../shell/command-channel.ts';
import { ServerChecksums } from '../shell/server-checksums.ts';
import { SftpFiles } from './sftp-files.ts';

export interface RemoteFilesOptions extends CommandOptions {
  /** The program that speaks SFTP, if not the `sftp` subsystem. There is no fallback if it fails. */
  program?: Program;
  /** What earlier sessions have learned of the server. This one adds to it. */
  learned?: LearnedBehavior;
}

async function startClient(opener: SessionOpener, options: RemoteFilesOptions, optional = false): Promise<SftpClient> {
  const { bulk, program = { kind: 'subsystem', name: 'sftp' }, signal } = options;
  const profile = new ServerProfile(options);
  const { cautious, learned } = profile;
  const eager = !cautious && !learned.refusesEarlyRequests && profile.has('earlySftpRequests');
  let starting: Promise<SftpClient> | undefined;
  const start = (session: Session) => {
    starting ??= SftpClient.start(session, { stderr: session.stderr, eager, profile, signal });
    // If the program is refused, that is the error to report.
    starting.catch(() => {});
    return starting;
  };
  const onRequested = eager ? start : undefined;
  try {
    return await start(await opener.openSession({ program, bulk, optional, signal, onRequested }));
  } catch (thrown) {
    if (!eager || !HawserError.from(thrown).details?.sftpEnded) throw thrown;
    learned.refusesEarlyRequests = true;
    return startClient(opener, { ...options, learned }, optional);
  }
}

/** Starts SFTP on a host, for callers that need the protocol client as well as the file system. */
export async function openSftp(opener: SessionOpener, options: RemoteFilesOptions) {
  const { user, program } = options;
  const client = await startClient(opener, options);
  const { profile } = client;
  // Another program may run as another user, so the login's shell may not see the same files.
  const hasShell = !profile.cautious && !program && profile.has('posixShell');
  const channelOptions = { ...options, learned: profile.learned, signal: undefined };
  const openChannel =
    profile.sftpHas('sharesOpenFiles') && !program && profile.has('unixOpenSsh')
      ? async () => new SftpFiles(await startClient(opener, channelOptions, true), { user })
      : undefined;
  const shellTools = hasShell && { checksums: new ServerChecksums(opener), acls: remoteAcls(opener) };
  return { client, files: new SftpFiles(client, { user, openChannel, ...shellTools }) };
}
