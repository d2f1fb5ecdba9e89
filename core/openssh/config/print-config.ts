import type { Machine } from '../../system/machine.ts';
import { formatAddress } from '../address.ts';
import { type Forward, formatEnd, type ListenEnd } from '../forwards.ts';
import { configWords } from '../words.ts';
import { DEFAULT_IDENTITIES } from './build-config.ts';
import type { HostConfig } from './host-config.ts';
import { KEYWORDS } from './keywords.ts';
import { expandPath, tokensOf } from './tokens.ts';
import { findChoice, isNone, seconds } from './values.ts';

type Value = string | number | boolean | undefined;
/** An array is one line for each item. */
type Lines = Record<string, Value | Value[]>;

/** Switches that we do not act on, with their defaults. They are printed because scripts look for them. */
const PASSIVE_SWITCHES = {
  controlmaster: 'false',
  enableescapecommandline: 'no',
  enablesshkeysign: 'no',
  forkafterauthentication: 'no',
  gssapiauthentication: 'no',
  gssapidelegatecredentials: 'no',
  hostbasedauthentication: 'no',
  permitlocalcommand: 'no',
  proxyusefdpass: 'no',
  streamlocalbindunlink: 'no',
  tunnel: 'false',
  verifyhostkeydns: 'false',
  visualhostkey: 'no',
};

/** The text of `ssh -G`: a keyword in lower case and its value on each line, spelled as ssh spells them. */
export function printConfig(config: HostConfig, machine: Machine): string {
  const lines: Lines = {
    ...switches(config),
    ...passive(config, machine),
    ...numbers(config),
    ...algorithms(config),
    ...strings(config),
    ...lists(config),
    ...specialCases(config),
  };
  const { alias: host, user, hostName: hostname, port } = config;
  return Object.entries<Lines[string]>({ host, user, hostname, port, ...lines })
    .flatMap(([keyword, values]) => [values].flat().map((value) => [keyword, value] as const))
    .filter(([, value]) => value !== undefined)
    .map(([keyword, value]) => `${keyword} ${value === true ? 'yes' : value === false ? 'no' : value}\n`)
    .join('');
}

/** ssh prints `true` and `false` for a keyword that has other values besides yes and no. */
function trueOrFalse(value: string): string {
  return value === 'yes' ? 'true' : value === 'no' ? 'false' : value;
}

/** The first word of each line that set a keyword: ssh prints some values before it expands them. */
function written(config: HostConfig, keyword: string): string[] {
  return [...new Set(config.sources[keyword]?.flatMap(({ text }) => configWords(text).slice(0, 1)))];
}

function switches(config: HostConfig): Lines {
  return {
    addressfamily: config.addressFamily,
    batchmode: config.batchMode,
    canonicalizefallbacklocal: config.canonicalizeFallbackLocal,
    canonicalizehostname: trueOrFalse(config.canonicalizeHostname),
    checkhostip: config.checkHostIp,
    compression: config.compression,
    clearallforwardings: config.clearAllForwardings,
    exitonforwardfailure: config.exitOnForwardFailure,
    forwardx11: config.forwardX11,
    forwardx11trusted: config.forwardX11Trusted,
    gatewayports: config.gatewayPorts,
    hashknownhosts: config.hashKnownHosts,
    identitiesonly: config.identitiesOnly,
    kbdinteractiveauthentication: config.kbdInteractiveAuthentication,
    nohostauthenticationforlocalhost: config.noHostAuthenticationForLocalhost,
    passwordauthentication: config.passwordAuthentication,
    pubkeyauthentication: trueOrFalse(
      KEYWORDS.pubkeyauthentication(written(config, 'pubkeyauthentication')[0] ?? 'yes'),
    ),
    requesttty: trueOrFalse(config.requestTty),
    sessiontype: config.sessionType,
    stdinnull: config.stdinNull,
    stricthostkeychecking: trueOrFalse(config.strictHostKeyChecking),
    tcpkeepalive: config.tcpKeepAlive,
    updatehostkeys: trueOrFalse(config.updateHostKeys),
  };
}

function passive(config: HostConfig, machine: Machine): Lines {
  const flags = Object.entries(PASSIVE_SWITCHES).map(([keyword, fallback]) => {
    const [given = fallback] = written(config, keyword);
    const value = findChoice(given, ['yes', 'no']) ?? given.toLowerCase();
    return [keyword, fallback === 'false' ? trueOrFalse(value) : value];
  });
  const [path = 'none'] = written(config, 'controlpath');
  const [persist = 'no'] = written(config, 'controlpersist');
  const localCommand = config.sources.localcommand?.[0]?.text ?? 'none';
  return {
    ...Object.fromEntries(flags),
    controlpath: isNone(path) ? undefined : expandPath(path, tokensOf(config, machine), machine),
    controlpersist: findChoice(persist, ['yes', 'no']) ?? (seconds(persist) || 'yes'),
    fingerprinthash: written(config, 'fingerprinthash')[0]?.toUpperCase() ?? 'SHA256',
    localcommand: isNone(localCommand) ? undefined : localCommand,
    permitremoteopen: config.permitRemoteOpen.join(' '),
    pkcs11provider: written(config, 'pkcs11provider').filter((provider) => !isNone(provider)),
  };
}

function numbers(config: HostConfig): Lines {
  return {
    canonicalizemaxdots: config.canonicalizeMaxDots,
    connectionattempts: config.connectionAttempts,
    forwardx11timeout: config.forwardX11Timeout,
    numberofpasswordprompts: config.numberOfPasswordPrompts,
    serveralivecountmax: config.serverAliveCountMax,
    serveraliveinterval: config.serverAliveInterval,
    requiredrsasize: config.requiredRsaSize,
  };
}

function algorithms(config: HostConfig): Lines {
  return {
    ciphers: config.ciphers.join(),
    hostkeyalgorithms: config.hostKeyAlgorithms.join(),
    kexalgorithms: config.kexAlgorithms.join(),
    casignaturealgorithms: config.caSignatureAlgorithms.join(),
    macs: config.macs.join(),
    pubkeyacceptedalgorithms: config.pubkeyAcceptedAlgorithms.join(),
  };
}

/** A socket's path is printed expanded; `none` and the name of a variable are printed as written. */
function agent(config: HostConfig, keyword: string, value: Value): Value {
  const [given] = written(config, keyword);
  return given !== undefined && /^(\$\w+|none|SSH_AUTH_SOCK)$/.test(given) ? given : value;
}

function strings(config: HostConfig): Lines {
  return {
    bindaddress: config.bindAddress,
    bindinterface: config.bindInterface,
    hostkeyalias: config.hostKeyAlias,
    identityagent: agent(config, 'identityagent', config.identityAgent),
    ignoreunknown: written(config, 'ignoreunknown'),
    kbdinteractivedevices: written(config, 'kbdinteractivedevices'),
    remotecommand: config.remoteCommand,
    loglevel: { quiet: 'SILENT', debug1: 'DEBUG' }[config.logLevel as string] ?? config.logLevel.toUpperCase(),
    preferredauthentications: written(config, 'preferredauthentications'),
    revokedhostkeys: config.revokedHostKeys.join(' ') || undefined,
    xauthlocation: config.xauthLocation,
    knownhostscommand: config.knownHostsCommand,
    tag: config.tag,
  };
}

function endText(end: ListenEnd): string {
  return end.type === 'unix' ? end.path : formatEnd(end);
}

function forwardLines(config: HostConfig, ...kinds: Forward['kind'][]): string[] {
  return config.forwards
    .filter(({ kind }) => kinds.includes(kind))
    .map((forward) => {
      if ('target' in forward) return `${endText(forward.listen)} ${endText(forward.target)}`;
      return endText(forward.listen) + (forward.kind === 'dynamic' ? '' : ' [socks]:0');
    });
}

function lists(config: HostConfig): Lines {
  const defaultIdentities = DEFAULT_IDENTITIES.map((name) => `~/.ssh/${name}`);
  return {
    dynamicforward: forwardLines(config, 'dynamic'),
    localforward: forwardLines(config, 'local'),
    remoteforward: forwardLines(config, 'remote', 'remote-dynamic'),
    identityfile: config.identityFilesExplicit ? written(config, 'identityfile') : defaultIdentities,
    canonicaldomains: config.canonicalDomains.join(' ') || 'none',
    certificatefile: written(config, 'certificatefile'),
    globalknownhostsfile: config.globalKnownHostsFiles.join(' ') || 'none',
    userknownhostsfile: config.userKnownHostsFiles.join(' ') || 'none',
    sendenv: config.sendEnv,
    setenv: Object.entries(config.setEnv).map(([name, value]) => `${name}=${value}`),
  };
}

function specialCases(config: HostConfig): Lines {
  const { mode, lifetime } = config.addKeysToAgent;
  return {
    addkeystoagent: lifetime ? `${mode === 'confirm' ? 'confirm ' : ''}${lifetime}` : trueOrFalse(mode),
    forwardagent: agent(config, 'forwardagent', config.forwardAgent),
    connecttimeout: config.connectTimeout ?? (config.sources.connecttimeout ? 0 : 'none'),
    canonicalizePermittedcnames: config.canonicalizePermittedCnames.join(' ') || 'none',
    escapechar:
      config.escapeChar?.replace(/\p{Cc}/u, (key) => `\\^${String.fromCharCode(key.charCodeAt(0) + 64)}`) ?? 'none',
    rekeylimit: `${config.rekeyLimit.bytes ?? 0} ${config.rekeyLimit.seconds ?? 0}`,
    proxycommand: config.sources.proxycommand?.map(({ text }) => KEYWORDS.proxycommand(text)),
    proxyjump: config.sources.proxyjump?.map(({ text }) => jumpLine(text)),
  };
}

/** ssh respells only the last hop, which it puts in brackets if it is an address. */
function jumpLine(text: string): string | undefined {
  const last = KEYWORDS.proxyjump(text).at(-1);
  if (!last) return undefined;
  const earlier = text.replace(/#.*/, '').replace(/(?<![^,])[^,]*$/, '');
  const place = /:|^[\d.]+$/.test(last.host) ? `[${last.host}]` : last.host;
  return `${earlier}${formatAddress({ user: last.user, host: place })}${last.port ? `:${last.port}` : ''}`;
}
