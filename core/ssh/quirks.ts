/** Servers that must be treated specially, by their version line. Most of the faults ssh works around too. */
const QUIRKS = {
  /** Takes the first login request before it has accepted the service, which saves a round trip. */
  earlyRequest: /^(OpenSSH|dropbear|Hawser)/,
  /** Answers every request that wants an answer, and is not upset by one that it does not know or by more channels. */
  answersRequests: /^(OpenSSH|dropbear|Hawser|mod_sftp|AsyncSSH|SFTPGo|rclone)/,
  /** Encodes some shared secrets wrongly, so that an exchange fails now and then. */
  brokenCurve25519: /^OpenSSH_6\.(5|6(?!\.1))/,
  /** Takes SHA-2 signatures from RSA keys, but leaves them out of `server-sig-algs`. */
  unlistedSha2: /^OpenSSH_7\.4/,
  /** Knows an RSA certificate only by its SHA-1 name, whatever `server-sig-algs` says. */
  sha1Certificates: /^OpenSSH_7\.[0-7]/,
  /** Fails on the terminal mode IUTF8. */
  noUtf8Mode: /^ConfD-/,
  /** Closes a session that is being set up when another's program exits. Some builds leave their version out. */
  dropsStartingSessions: /^dropbear(_2022\.8[23]|_2024\.8[45]|$)/,
  /** Its SFTP server usually answers requests that are sent along with the first packet, which saves a round trip. */
  earlySftpRequests: /OpenSSH/,
  /** The windows of its channels are known, and several of its processes may write one file, which Windows forbids. */
  unixOpenSsh: /OpenSSH(?!_for_Windows)/,
  /** Its commands go to a real POSIX shell. Other servers imitate one, and may never answer. */
  posixShell: /OpenSSH(?!_for_Windows)|dropbear/,
  /** A gateway to an object store, which has no links and takes a file only from its start to its end. */
  objectStore: /rclone|AWS_SFTP|AzureSSH/,
  /** Makes up the permission bits that it reports. */
  windows: /OpenSSH_for_Windows/,
};

export type Quirk = keyof typeof QUIRKS;

export function hasQuirk(peerVersion: string, quirk: Quirk): boolean {
  return QUIRKS[quirk].test(peerVersion.replace(/^SSH-[\d.]+-/, ''));
}
