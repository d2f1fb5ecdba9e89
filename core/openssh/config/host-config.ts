import type { Destination } from '../destination.ts';
import type { Forward } from '../forwards.ts';

/** A line of a config file. An option from the command line or a saved host has an empty `file` and line 0. */
export interface ConfigPosition {
  file: string;
  line: number;
}

interface ProxyServer {
  host: string;
  port: number;
  user?: string;
  /** A secret: keep it out of logs. */
  password?: string;
}

/** How the host is reached. Of ProxyJump, ProxyCommand and HawserProxy, the first to be set counts. */
export type ProxySetting =
  | { type: 'none' }
  /** In connection order. As in ssh, only the first hop follows a proxy of its own config. */
  | { type: 'jump'; hops: Destination[] }
  /** Ready for the shell: `$SHELL -c "exec COMMAND"`, or cmd.exe. */
  | { type: 'command'; command: string }
  | ({ type: 'socks5' | 'http' } & ProxyServer);

type LogLevel = 'quiet' | 'fatal' | 'error' | 'info' | 'verbose' | 'debug1' | 'debug2' | 'debug3';

/**
 * The effective ssh_config for one destination. Plain data, named after the keywords. Defaults are OpenSSH's; `~`,
 * tokens and `${VAR}` are expanded; times are in seconds.
 */
export interface HostConfig {
  /** The name as it was given (`%n`). */
  alias: string;
  /** The host's name in prompts, errors and the log: a saved host's name, else the alias. */
  label: string;
  hostName: string;
  user: string;
  port: number;
  tag?: string;

  proxy: ProxySetting;
  addressFamily: 'any' | 'inet' | 'inet6';
  bindAddress?: string;
  bindInterface?: string;
  connectTimeout?: number;
  connectionAttempts: number;
  /** 0 is off. `sources.serveraliveinterval` tells whether the user set it. */
  serverAliveInterval: number;
  serverAliveCountMax: number;
  tcpKeepAlive: boolean;

  /** These four hold only names that we support, and are never empty. */
  kexAlgorithms: string[];
  hostKeyAlgorithms: string[];
  ciphers: string[];
  macs: string[];
  /** The user chose the order, so types in known_hosts are not to be moved to the front. Not so for `+` and `-`. */
  hostKeyAlgorithmsExplicit: boolean;
  /** These two may also name FIDO types, which an agent signs with. */
  pubkeyAcceptedAlgorithms: string[];
  caSignatureAlgorithms: string[];
  requiredRsaSize: number;
  compression: boolean;
  /** What is absent is left to the transport's default. */
  rekeyLimit: { bytes?: number; seconds?: number };

  strictHostKeyChecking: 'yes' | 'ask' | 'accept-new' | 'no';
  hostKeyAlias?: string;
  /** New keys go to the first. Empty for `none`. */
  userKnownHostsFiles: string[];
  globalKnownHostsFiles: string[];
  revokedHostKeys: string[];
  /** Unexpanded, since its tokens depend on the look-up: see `knownHostsCommandWords` in tokens.ts. */
  knownHostsCommand?: string;
  hashKnownHosts: boolean;
  updateHostKeys: 'yes' | 'no' | 'ask';
  checkHostIp: boolean;
  noHostAuthenticationForLocalhost: boolean;

  /** OpenSSH's default names unless `identityFilesExplicit`. Any of them may be missing. */
  identityFiles: string[];
  identityFilesExplicit: boolean;
  certificateFiles: string[];
  identitiesOnly: boolean;
  /** A socket or pipe; `false` for no agent at all; absent for the usual one. */
  identityAgent?: string | false;
  addKeysToAgent: { mode: 'yes' | 'no' | 'ask' | 'confirm'; lifetime?: number };
  /** Methods in the order to try them. The switches below still apply. */
  preferredAuthentications: string[];
  pubkeyAuthentication: boolean;
  /** False under `PubkeyAuthentication unbound`. */
  hostBoundKeys: boolean;
  passwordAuthentication: boolean;
  kbdInteractiveAuthentication: boolean;
  kbdInteractiveDevices: string[];
  numberOfPasswordPrompts: number;
  batchMode: boolean;

  /** Empty under ClearAllForwardings. */
  forwards: Forward[];
  clearAllForwardings: boolean;
  exitOnForwardFailure: boolean;
  gatewayPorts: boolean;
  /** Where remote SOCKS may connect to: `any`, `none`, or rules of the form `host:port`. */
  permitRemoteOpen: string[];
  /** A string is the socket of another agent than the one used to log in. */
  forwardAgent: boolean | string;
  /** HawserCautious: assume nothing of the SFTP server. `false` also discards what was learned about it. */
  cautious?: boolean;
  /** HawserKeepSessions: the app runs shells in the server's tmux, where they outlive the connection. */
  keepSessions?: boolean;
  /** HawserConfirmAgent: ask before each use of the forwarded agent. */
  confirmAgent: boolean;
  forwardX11: boolean;
  forwardX11Trusted: boolean;
  forwardX11Timeout: number;
  xauthLocation?: string;

  remoteCommand?: string;
  requestTty: 'auto' | 'yes' | 'no' | 'force';
  sessionType: 'default' | 'none' | 'subsystem';
  stdinNull: boolean;
  /** One character; absent for `none`. */
  escapeChar?: string;
  /** Patterns of variable names. */
  sendEnv: string[];
  setEnv: Record<string, string>;
  /** What to send to a session: this computer's variables that SendEnv names, and SetEnv over them. */
  environment: Record<string, string>;
  logLevel: LogLevel;

  canonicalizeHostname: 'yes' | 'no' | 'always';
  canonicalDomains: string[];
  canonicalizeFallbackLocal: boolean;
  canonicalizeMaxDots: number;
  canonicalizePermittedCnames: string[];

  /** Keywords that apply to this host, and that we do not act on. */
  ignored: ({ keyword: string } & ConfigPosition)[];
  /** Sentences for the user or the log, such as that an algorithm was dropped from a list. */
  notes: string[];
  /** By keyword in lower case, the lines that gave its value, as written. A default has no entry. */
  sources: Record<string, ({ text: string } & ConfigPosition)[]>;
}
