import { hasQuirk, type Quirk } from './quirks.ts';

/** Only OpenSSH's SFTP server opens its list of extensions with these, in this order. */
const OPENSSH_EXTENSIONS = ['posix-rename', 'statvfs', 'fstatvfs', 'hardlink'].map((name) => `${name}@openssh.com`);

/** What a server has been seen to do. Sessions that share this object need not find it out again. */
export interface LearnedBehavior {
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
  /** It takes a link for what the link leads to, as ProFTPD does in LSTAT and RENAME. */
  seesThroughLinks?: boolean;
  /** It answers READLINK for what is not a link. */
  readsAnyLink?: boolean;
  /** Temporary files cannot be renamed there, or are taken away, so files are written under their own names. */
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
 * All that decides how a server is treated: what is known of its software, what it announced, what has been learned
 * from its answers, and what the user set. Each session has its own.
 */
export class ServerProfile {
  readonly cautious: boolean;
  readonly learned: LearnedBehavior;
  /** OpenSSH's own SFTP server: it works strictly in order, and refuses all that the draft says it should. */
  isOpenSshSftp = false;
  readonly #version: string;
  #extensions: ReadonlySet<string> = new Set();

  constructor({ serverVersion = '', cautious = false, learned = {} }: ServerFacts = {}) {
    this.#version = serverVersion;
    this.cautious = cautious;
    this.learned = learned;
  }

  has(quirk: Quirk): boolean {
    return hasQuirk(this.#version, quirk);
  }

  /** Takes the SFTP extensions that the server announced, in its order. */
  announce(extensions: readonly string[]): void {
    if (this.cautious) return;
    this.#extensions = new Set(extensions);
    this.isOpenSshSftp = OPENSSH_EXTENSIONS.every((name, index) => extensions[index] === name);
  }

  supports(extension: string): boolean {
    return this.#extensions.has(extension);
  }
}
