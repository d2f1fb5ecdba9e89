import type { SessionOpener } from '../../ssh/session-types.ts';
import { abortable } from '../../system/async.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { RemoteShell } from './remote-shell.ts';

const FOLDERS = [
  '/usr/lib/openssh', // Debian, Ubuntu
  '/usr/libexec/openssh', // Red Hat, Fedora, Amazon Linux
  '/usr/lib/ssh', // Arch, Alpine, Solaris
  '/usr/libexec/ssh', // SUSE
  '/usr/libexec', // the BSDs, macOS, OpenWrt
  '/usr/lib64/misc', // Gentoo
  '/usr/lib/misc',
  '/usr/local/libexec', // built from source
  '/run/current-system/sw/libexec', // NixOS
  '/usr/sbin', // AIX
  '/usr/lib',
];

/** The path in sshd_config comes first, since a sudoers rule is likely to name that one. */
function script(root: string): string {
  const config = shellQuote(`${root}/etc/ssh/sshd_config`);
  const configured = `awk 'tolower($1) == "subsystem" && $2 == "sftp" && $3 ~ /^\\// { print $3 }' ${config}`;
  return `for path in $(${configured}) ${FOLDERS.map((folder) => `${folder}/sftp-server`).join(' ')}; do
    if [ -f ${shellQuote(root)}"$path" ] && [ -x ${shellQuote(root)}"$path" ]; then printf %s "$path"; break; fi
  done`;
}

/** The path of a host's sftp-server program, within the system that is installed at `root`. */
export async function findSftpServer(opener: SessionOpener, signal?: AbortSignal, root = '') {
  const shell = new RemoteShell(opener, '');
  const { output } = await abortable(shell.run(script(root)), signal).finally(() => shell.close());
  return output.toString() || undefined;
}
