import { SftpClient } from '../sftp/client.ts';
import type { Program, Session, SessionOpener } from '../ssh/session-types.ts';
import type { CommandOptions } from './command-channel.ts';
import { ServerChecksums } from './server-checksums.ts';
import { SftpFiles } from './sftp-files.ts';

export interface RemoteFilesOptions extends CommandOptions {
  /** What speaks SFTP, if not the `sftp` subsystem. Nothing else is tried if it fails. */
  program?: Program;
}

/** Gateways to object stores, which take a file only from its start to its end. */
const GATEWAYS = /rclone|AWS_SFTP|AzureSSH/;

/** Servers whose commands go to a real shell. Others imitate one, and may never answer. */
const SHELL_SERVERS = /OpenSSH(?!_for_Windows)|dropbear/;

/** Its channels' ways are known. And Windows lets only one process write a file, which rules out spreading. */
const UNIX_OPENSSH = /OpenSSH(?!_for_Windows)/;

async function startClient(opener: SessionOpener, options: RemoteFilesOptions, optional = false): Promise<SftpClient> {
  const { serverVersion, cautious, bulk, program = { kind: 'subsystem', name: 'sftp' }, signal } = options;
  const eager = !cautious && serverVersion.includes('OpenSSH');
  const narrow = bulk && !cautious && !optional && UNIX_OPENSSH.test(serverVersion);
  let starting: Promise<SftpClient> | undefined;
  const start = (session: Session) => {
    starting ??= SftpClient.start(session, {
      stderr: session.stderr,
      eager,
      windows: narrow ? session : undefined,
      ignoreExtensions: cautious,
      signal,
    });
    // If the program is refused, that is the error to report.
    starting.catch(() => {});
    return starting;
  };
  const onRequested = eager ? start : undefined;
  return start(await opener.openSession({ program, bulk, narrow, optional, signal, onRequested }));
}

/** Starts SFTP on a host, for those who need the protocol itself as well as the files. */
export async function openSftp(opener: SessionOpener, options: RemoteFilesOptions) {
  const { user, serverVersion, cautious, program } = options;
  const client = await startClient(opener, options);
  // Another program may run as another user, whose files the login's shell does not see alike.
  const checksums = cautious || program || !SHELL_SERVERS.test(serverVersion) ? undefined : new ServerChecksums(opener);
  const openLane =
    client.isOpenSsh && !program && UNIX_OPENSSH.test(serverVersion)
      ? async () => new SftpFiles(await startClient(opener, { ...options, signal: undefined }, true), { user })
      : undefined;
  const files = new SftpFiles(client, {
    user,
    cautious,
    sequential: GATEWAYS.test(serverVersion),
    checksums,
    openLane,
  });
  return { client, files };
}
