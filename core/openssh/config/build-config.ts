/** From the lines that apply to a host to its `HostConfig`: defaults and expansion. */

import { MIN_RSA_BITS } from '../../crypto/key-rsa.ts';
import { type Machine, pathsOf } from '../../system/machine.ts';
import { matchesWildcards } from '../../system/wildcards.ts';
import { tryOrUndefined } from '../../wire/errors.ts';
import type { Destination } from '../destination.ts';
import { type Forward, type ListenEnd, parseForward } from '../forwards.ts';
import { algorithmLists } from './algorithm-lists.ts';
import type { HostConfig, ProxySetting } from './host-config.ts';
import type { ConfigSettings } from './settings.ts';
import {
  expand,
  expandCommand,
  expandPath,
  expandTilde,
  expandVariables,
  type ResolvedHost,
  systemFolder,
  type Tokens,
  tokensFor,
} from './tokens.ts';
import { badValue, isNone } from './values.ts';

/** In ssh's order. id_dsa is left out, as it is since OpenSSH 9.8. */
export const DEFAULT_IDENTITIES = ['id_rsa', 'id_ecdsa', 'id_ecdsa_sk', 'id_ed25519', 'id_ed25519_sk'];

interface Context {
  settings: ConfigSettings;
  tokens: Tokens;
  machine: Machine;
}

export function buildConfig(
  destination: Destination,
  found: ResolvedHost,
  settings: ConfigSettings,
  machine: Machine,
): HostConfig {
  settings.map('refuseconnection', (reason) => {
    throw badValue(reason);
  });
  const userIsFromConfig = destination.user === undefined && settings.has('user');
  const target = {
    ...found,
    user: userIsFromConfig ? expandIfValid(found.user, tokensFor(found, machine), machine) : found.user,
  };
  const context = { settings, machine, tokens: tokensFor(target, machine) };
  return {
    alias: target.alias,
    label: destination.label ?? target.alias,
    hostName: target.hostName,
    user: target.user,
    port: target.port,
    hostKeyAlias: target.hostKeyAlias,
    tag: settings.get('tag'),
    proxy: proxy(context, destination),
    ...algorithmLists(settings, destination.allowLegacy),
    ...transport(settings),
    ...trust(context),
    ...login(context),
    ...forwarding(context),
    ...session(context),
    ...canonicalization(settings),
    ...settings.report(),
  };
}

/** User and SetEnv were plain text before OpenSSH 10, so a value that is no valid template stays as it is. */
function expandIfValid(text: string, tokens: Tokens, machine: Machine): string {
  return tryOrUndefined(() => expand(text, tokens, machine.env)) ?? text;
}

function proxy({ settings, tokens, machine }: Context, { configFile }: Destination): ProxySetting {
  for (const keyword of settings.inOrder('hawserproxy', 'proxyjump', 'proxycommand')) {
    if (keyword === 'hawserproxy') {
      const server = settings.get(keyword);
      if (server) return server;
    } else if (keyword === 'proxyjump') {
      const inherited = configFile === undefined ? {} : { configFile };
      const [hops = []] = settings.map(keyword, (addresses) =>
        addresses.map((hop) => ({
          ...hop,
          ...(hop.user && { user: expandIfValid(hop.user, tokens, machine) }),
          host: expandIfValid(hop.host, tokens, machine),
          options: [],
          ...inherited,
        })),
      );
      if (hops.length > 0) return { type: 'jump', hops };
    } else {
      const [command] = settings.map(keyword, (text) => text && expandCommand(text, tokens, machine.platform));
      if (command) return { type: 'command', command };
      break;
    }
  }
  return { type: 'none' };
}

function transport(settings: ConfigSettings) {
  const limits = settings.map('rekeylimit', (limit) => limit);
  const bytes = limits[0]?.bytes;
  const seconds = limits.find((limit) => limit.seconds !== undefined)?.seconds;
  return {
    addressFamily: settings.get('addressfamily') ?? 'any',
    bindAddress: settings.get('bindaddress'),
    bindInterface: settings.get('bindinterface'),
    connectTimeout: settings.get('connecttimeout') || undefined,
    connectionAttempts: settings.get('connectionattempts') ?? 1,
    serverAliveInterval: settings.get('serveraliveinterval') ?? 0,
    serverAliveCountMax: settings.get('serveralivecountmax') ?? 3,
    tcpKeepAlive: settings.get('tcpkeepalive') ?? true,
    hostKeyAlgorithmsExplicit: /^[^-+]/.test(settings.get('hostkeyalgorithms') ?? ''),
    requiredRsaSize: Math.max(settings.get('requiredrsasize') ?? 0, MIN_RSA_BITS),
    compression: settings.get('compression') ?? false,
    rekeyLimit: { ...(bytes && { bytes }), ...(seconds && { seconds }) },
  } satisfies Partial<HostConfig>;
}

function inSshFolder(names: string[], machine: Machine): string[] {
  return names.map((name) => pathsOf(machine.platform).join(machine.home, '.ssh', name));
}

function trust({ settings, tokens, machine }: Context) {
  const paths = (files: string[]) => files.map((file) => expandPath(file, tokens, machine));
  const inSystemFolder = (name: string) => pathsOf(machine.platform).join(systemFolder(machine), name);
  const usualFile = (settings.get('userknownhostsfile')?.join(' ') ?? '~/.ssh/known_hosts') === '~/.ssh/known_hosts';
  return {
    strictHostKeyChecking: settings.get('stricthostkeychecking') ?? 'ask',
    userKnownHostsFiles:
      settings.map('userknownhostsfile', paths)[0] ?? inSshFolder(['known_hosts', 'known_hosts2'], machine),
    globalKnownHostsFiles:
      settings.get('globalknownhostsfile')?.map((file) => expandTilde(file, machine)) ??
      ['ssh_known_hosts', 'ssh_known_hosts2'].map(inSystemFolder),
    revokedHostKeys: settings.map('revokedhostkeys', paths).flat(),
    knownHostsCommand: settings.get('knownhostscommand'),
    hashKnownHosts: settings.get('hashknownhosts') ?? false,
    updateHostKeys: settings.get('updatehostkeys') ?? (usualFile ? 'yes' : 'no'),
    checkHostIp: settings.get('checkhostip') ?? false,
    noHostAuthenticationForLocalhost: settings.get('nohostauthenticationforlocalhost') ?? false,
  } satisfies Partial<HostConfig>;
}

/** `$NAME` names a variable that holds the path; if it is not set there is no agent. */
function agentSocket(text: string, { tokens, machine }: Context): string | false {
  if (isNone(text)) return false;
  if (!/^\$\w+$/.test(text)) return expandPath(text, tokens, machine);
  const path = machine.env[text.slice(1)];
  return typeof path === 'string' && path !== '' && path;
}

function login(context: Context) {
  const { settings, tokens, machine } = context;
  const files = (keyword: 'identityfile' | 'certificatefile') => [
    ...new Set(settings.map(keyword, (file) => (isNone(file) ? [] : [expandPath(file, tokens, machine)])).flat()),
  ];
  const identityFilesExplicit = settings.has('identityfile');
  return {
    identityFiles: identityFilesExplicit ? files('identityfile') : inSshFolder(DEFAULT_IDENTITIES, machine),
    identityFilesExplicit,
    certificateFiles: files('certificatefile'),
    identitiesOnly: settings.get('identitiesonly') ?? false,
    identityAgent: settings.map('identityagent', (text) =>
      text === 'SSH_AUTH_SOCK' ? undefined : agentSocket(text, context),
    )[0],
    addKeysToAgent: settings.get('addkeystoagent') ?? { mode: 'no' },
    preferredAuthentications: settings.get('preferredauthentications') ?? [
      'publickey',
      'keyboard-interactive',
      'password',
    ],
    pubkeyAuthentication: settings.get('pubkeyauthentication') !== 'no',
    hostBoundKeys: settings.get('pubkeyauthentication') !== 'unbound',
    passwordAuthentication: settings.get('passwordauthentication') ?? true,
    kbdInteractiveAuthentication: settings.get('kbdinteractiveauthentication') ?? true,
    kbdInteractiveDevices: settings.get('kbdinteractivedevices') ?? [],
    numberOfPasswordPrompts: settings.get('numberofpasswordprompts') ?? 3,
    batchMode: settings.get('batchmode') ?? false,
  } satisfies Partial<HostConfig>;
}

function forwards({ settings, tokens, machine }: Context): Forward[] {
  const expandEnd = <End extends ListenEnd>(end: End): End =>
    end.type === 'unix' ? { ...end, path: expand(end.path, tokens) } : end;
  const all = (['dynamic', 'local', 'remote'] as const).flatMap((kind) =>
    settings.map(`${kind}forward`, (text): Forward => {
      const forward = parseForward(kind, expandVariables(text, machine.env));
      const listen = expandEnd(forward.listen);
      return 'target' in forward ? { ...forward, listen, target: expandEnd(forward.target) } : { ...forward, listen };
    }),
  );
  return [...new Map(all.map((forward) => [JSON.stringify(forward), forward])).values()];
}

function forwarding(context: Context) {
  const { settings } = context;
  const clearAllForwardings = settings.get('clearallforwardings') ?? false;
  const [forwardAgent = false] = settings.map('forwardagent', (value) =>
    typeof value === 'string' ? agentSocket(value, context) : value,
  );
  return {
    forwards: clearAllForwardings ? [] : forwards(context),
    clearAllForwardings,
    exitOnForwardFailure: settings.get('exitonforwardfailure') ?? false,
    gatewayPorts: settings.get('gatewayports') ?? false,
    forwardAgent,
    cautious: settings.get('hawsercautious'),
    keepSessions: settings.get('hawserkeepsessions'),
    confirmAgent: settings.get('hawserconfirmagent') ?? false,
    permitRemoteOpen: settings.get('permitremoteopen') ?? ['any'],
    forwardX11: settings.get('forwardx11') ?? false,
    forwardX11Trusted: settings.get('forwardx11trusted') ?? false,
    forwardX11Timeout: settings.get('forwardx11timeout') ?? 1200,
    xauthLocation: settings.get('xauthlocation'),
  } satisfies Partial<HostConfig>;
}

function environment({ settings, tokens, machine }: Context) {
  let sendEnv: string[] = [];
  for (const pattern of settings.map('sendenv', (patterns) => patterns).flat()) {
    if (pattern.startsWith('-')) sendEnv = sendEnv.filter((earlier) => !matchesWildcards(earlier, pattern.slice(1)));
    else sendEnv.push(pattern);
  }
  const set = new Map<string, string>();
  for (const [name, value] of settings.get('setenv') ?? []) {
    if (!set.has(name)) set.set(name, expandIfValid(value, tokens, machine));
  }
  const names = sendEnv.length === 0 ? [] : Object.keys(machine.env);
  const sent = names
    .filter((name) => sendEnv.some((pattern) => matchesWildcards(name, pattern)))
    .map((name) => [name, machine.env[name] ?? ''] as const);
  return { sendEnv, setEnv: Object.fromEntries(set), environment: Object.fromEntries([...sent, ...set]) };
}

function session(context: Context) {
  const { settings, tokens } = context;
  const escapeChar = settings.get('escapechar') ?? '~';
  return {
    remoteCommand: settings.map('remotecommand', (text) => text && expand(text, tokens))[0],
    requestTty: settings.get('requesttty') ?? 'auto',
    sessionType: settings.get('sessiontype') ?? 'default',
    stdinNull: settings.get('stdinnull') ?? false,
    escapeChar: escapeChar === 'none' ? undefined : escapeChar,
    logLevel: settings.get('loglevel') ?? 'info',
    ...environment(context),
  } satisfies Partial<HostConfig>;
}

function canonicalization(settings: ConfigSettings) {
  return {
    canonicalizeHostname: settings.get('canonicalizehostname') ?? 'no',
    canonicalDomains: settings.get('canonicaldomains') ?? [],
    canonicalizeFallbackLocal: settings.get('canonicalizefallbacklocal') ?? true,
    canonicalizeMaxDots: settings.get('canonicalizemaxdots') ?? 1,
    canonicalizePermittedCnames: settings.get('canonicalizepermittedcnames') ?? [],
  } satisfies Partial<HostConfig>;
}
