/**
 * An SFTP subsystem for sshd: OpenSSH's server behind one filter of sftp-quirks.ts. `oddSftpServer` gives its command
 * line, and this file is also the program.
 */
import { fileURLToPath } from 'node:url';
import { sftpPipe } from './sftp-pipe.ts';
import * as quirks from './sftp-quirks.ts';

/** `args` are those of the function that makes the filter. */
export function oddSftpServer(quirk: keyof typeof quirks, ...args: unknown[]) {
  const encoded = Buffer.from(JSON.stringify(args)).toString('base64url');
  return `${process.execPath} ${fileURLToPath(import.meta.url)} ${quirk} ${encoded}`;
}

if (import.meta.main) {
  const [quirk, encoded] = process.argv.slice(2);
  const { stream } = sftpPipe({
    filters: [Reflect.get(quirks, quirk)(...JSON.parse(Buffer.from(encoded, 'base64url').toString()))],
  });
  process.stdin
    .on('end', () => process.exit())
    .pipe(stream)
    .pipe(process.stdout);
  stream.on('close', () => process.exit());
}
