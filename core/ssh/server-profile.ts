/** Every way in which Hawser treats one server differently from another is decided here. */

/** Behavior that is known from the software name in a server's version line. `ssh` works around most of these bugs too. */
const SOFTWARE_TRAITS = {
  /** Accepts the first authentication request before it has confirmed the service, which saves a round trip. */
  earlyAuthRequest: /^(OpenSSH|dropbear|Hawser)/,
  /** Replies to every request that wants a reply, and tolerates unknown requests and several channels. */
  answersRequests: /^(OpenSSH|dropbear|Hawser|mod_sftp|AsyncSSH|SFTPGo|rclone)/,
  /** Leaves Nagle's algorithm on until a session starts, so a short packet waits for the previous one's TCP ACK. */
  delaysShortPackets: /^OpenSSH_/,
  /** Encodes some shared secrets wrongly, so that a key exchange fails now and then. */
  brokenCurve25519: /^OpenSSH_6\.(5|6(?!\.1))/,
  /** Accepts SHA-2 signatures from RSA keys, but leaves them out of `server-sig-algs`. */
  unlistedSha2: /^OpenSSH_7\.4/,
  /** Knows an RSA certificate only by its SHA-1 name, whatever `server-sig-algs` says. */
  sha1Certificates: /^OpenSSH_7\.[0-7]/,
  /** Fails on the terminal mode IUTF8. */
  noUtf8Mode: /^ConfD-/,
  /** Closes a session that is being set up when another session's program exits. Some builds omit their version. */
  dropsStartingSessions: /^dropbear(_2022\.8[23]|_2024\.8[45]|$)/,
  /** Its SFTP server usually answers requests that are sent along with INIT, which saves a round trip. */
  earlySftpRequests: /OpenSSH/,
  /** Its channel window sizes are known, and several of its processes may write one file, which Windows forbids. */
  unixOpenSsh: /OpenSSH(?!_for_Windows)/,
  /** Runs commands in a real POSIX shell. Other servers imitate one, and may never answer. */
  posixShell: /OpenSSH(?!_for_Windows)|dropbear/,
  /** A gateway to an object store, which has no links and can only write a file sequentially. */
  objectStore: /rclone|AWS_SFTP|AzureSSH/,
  /** Reports synthetic permission bits. */
  windows: /OpenSSH_for_Windows/,
};

/** Behavior that only OpenSSH's SFTP server is known to have. It can run behind any SSH server. */
type SftpTrait =
  /** Carries out requests strictly in order, so a request may be sent before the one that it depends on is answered. */
  | 'worksInOrder'
  /** An exclusive OPEN, a MKDIR and a RENAME all fail if the name exists. */
  | 'refusesToReplace'
  /** Never refuses an OPEN or MKDIR merely because it carries a mode or the exclusive flag. */
  | 'acceptsCreateOptions'
  /** RMDIR fails on anything but a folder. */
  | 'removesOnlyFolders'
  /** LSTAT describes a symbolic link itself, and not its target. */
  | 'reportsLinks'
  /** Takes the two paths of SYMLINK in the reverse of the draft's order. */
  | 'reversesSymlinkPaths'
  /** Reports success for a hard link only if it has made one. */
  | 'makesHardLinks'
  /** The `ls -l` lines of its listings carry real link counts. */
  | 'listsLinkCounts'
  /** May be sent WRITEs up to its announced limit, beyond the 32 KiB that the draft guarantees. */
  | 'acceptsLongWrites'
  /** Writes straight to the file system, so several sessions can write parts of one file. */
  | 'sharesOpenFiles';

/** Only OpenSSH's SFTP server starts its list of extensions with these, in this order. */
const OPENSSH_EXTENSIONS = ['posix-rename', 'statvfs', 'fstatvfs', 'hardlink'].map((name) => `${name}@openssh.com`);

/** What a server has been seen to do. Connections and sessions that share this object need not find it out again. */
export interface LearnedBehavior {
  /** How many connections in a row were lost on their first keep-alive. */
  keepAliveHangUps?: number;
  /** It drops the connection when it is sent a keep-alive on a terminal's channel. */
  hangsUpOnChannelKeepAlive?: boolean;
  /** It drops the connection when asked for a second session. */
  hangsUpOnSecondSession?: boolean;
  /** It drops the connection after running one command, as many routers do. */
  hangsUpAfterCommand?: boolean;
  /** How its files were last reached, if it has no SFTP. */
  fileFallback?: 'shell' | 'scp';
  /** The length of the longest WRITE that was seen to be stored whole. */
  provenWriteBytes?: number;
  /** Set once a WRITE was acknowledged but stored only in part: the length that no WRITE may exceed. */
  maxWriteBytes?: number;
  /** It ends the session on a request for an extension that it has not announced. */
  refusesEarlyRequests?: boolean;
  /** It refuses an OPEN or MKDIR that carries a mode, and takes the same request without one. */
  refusesModes?: boolean;
  /** It refuses to create a file exclusively, and creates the same file without that flag. */
  refusesExclusiveCreate?: boolean;
  /** It takes SYMLINK's two paths in the draft's order, and not in OpenSSH's. Undefined until that has been tried. */
  symlinkFollowsDraft?: boolean;
  /** It follows symbolic links where it should not, as ProFTPD does in LSTAT and RENAME. */
  seesThroughLinks?: boolean;
  /** It answers READLINK for what is not a link. */
  readsAnyLink?: boolean;
  /** Temporary files cannot be renamed there, or are removed by the server, so files are written under their own names. */
  directWrites?: boolean;
}

export interface ServerFacts {
  /** The server's SSH identification line. Absent for a program on this computer. */
  serverVersion?: string;
  /** The user has asked to assume nothing of the server: no extensions, no links, and one request at a time. */
  cautious?: boolean;
  learned?: LearnedBehavior;
}

/**
 * Combines what is known of a server's software, what it announced, what has been learned from its answers, and what
 * the user set. A connection has one, and so has each SFTP session, since extensions are announced per session.
 */
export class ServerProfile {
  readonly cautious: boolean;
  readonly learned: LearnedBehavior;
  readonly #software: string;
  #extensions: ReadonlySet<string> = new Set();
  #isOpenSshSftp = false;

  constructor({ serverVersion = '', cautious = false, learned = {} }: ServerFacts = {}) {
    this.#software = serverVersion.replace(/^SSH-[\d.]+-/, '');
    this.cautious = cautious;
    this.learned = learned;
  }

  /** Whether the server's SSH software is known to behave in this way. */
  has(trait: keyof typeof SOFTWARE_TRAITS): boolean {
    return SOFTWARE_TRAITS[trait].test(this.#software);
  }

  /** Whether its SFTP server is known to behave in this way. False until `announce`, and always in cautious mode. */
  sftpHas(_trait: SftpTrait): boolean {
    return this.#isOpenSshSftp;
  }

  /** Records the SFTP extensions that the server announced, in its order. */
  announce(extensions: readonly string[]): void {
    if (this.cautious) return;
    this.#extensions = new Set(extensions);
    this.#isOpenSshSftp = OPENSSH_EXTENSIONS.every((name, index) => extensions[index] === name);
  }

  supports(extension: string): boolean {
    return this.#extensions.has(extension);
  }
}
