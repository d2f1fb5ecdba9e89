/** Verifies a host key against known_hosts and StrictHostKeyChecking, as ssh does. */
import { keyTypeNamed } from '../../crypto/key-types.ts';
import { sha256Fingerprint, summarizeKey } from '../../keys/fingerprint.ts';
import { keyTypeOfAlgorithm, type PublicKey, plainKey, sameKey } from '../../keys/public-key.ts';
import type { HostConfig } from '../../openssh/config/host-config.ts';
import {
  type KnownHostEntry,
  type KnownHosts,
  knownHostsName,
  loadKnownHosts,
  lookUpHost,
  namesHost,
  withoutPort,
} from '../../openssh/known-hosts.ts';
import { addKnownHost, forgetKnownHosts } from '../../openssh/known-hosts-edit.ts';
import { judgeHostKey } from '../../openssh/known-hosts-verdict.ts';
import { isLoopback } from '../../system/ip-address.ts';
import { withTilde } from '../../system/machine.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { HopDetails } from '../connection-state.ts';
import type { HopContext } from '../dial/hop-context.ts';
import type { KnownKey } from '../prompts.ts';

/** Only the first problems of a corrupt file are logged. */
const MAX_PROBLEMS_LOGGED = 10;

export function knownHostsNameOf({ hostKeyAlias, hostName, port }: HostConfig): string {
  return hostKeyAlias?.toLowerCase() ?? knownHostsName(hostName, port);
}

/** The lines that `judgeHostKey` needs for one name. */
async function loadLinesFor(name: string, config: HostConfig): Promise<KnownHosts> {
  const files = [...config.userKnownHostsFiles, ...config.globalKnownHostsFiles];
  const known = await loadKnownHosts(files, { name });
  const host = withoutPort(name);
  if (host === name) return known;
  // Keys listed without the port count only if none is listed with it. Skipping them saves hashing each line.
  const markedOnly = known.entries.some(({ marker, key }) => !marker && keyTypeNamed(key.type));
  const { entries } = await loadKnownHosts(files, { name: host, markedOnly });
  return { ...known, entries: [...known.entries, ...entries.filter((entry) => !namesHost(entry, name))] };
}

async function commandEntries(context: HopContext, key?: PublicKey): Promise<KnownHostEntry[]> {
  if (!context.config.knownHostsCommand) return [];
  const { askKnownHostsCommand } = await import('./known-hosts-command.ts');
  return (await askKnownHostsCommand(context, knownHostsNameOf(context.config), key)).entries;
}

export class HostTrust {
  /** How the key came to be trusted, once `verify` has passed. */
  trust: HopDetails['trust'] = 'unchecked';
  /** The key has changed, and StrictHostKeyChecking=no lets the login go on. No secret may be sent to such a host. */
  suspect = false;
  /** The key has changed, and the user has just accepted the new one. */
  replaced = false;
  readonly #context: HopContext;
  readonly #knownHosts: KnownHosts;
  readonly #name: string;

  static async load(context: HopContext): Promise<HostTrust> {
    const knownHosts = await loadLinesFor(knownHostsNameOf(context.config), context.config);
    knownHosts.entries.push(...(await commandEntries(context)));
    for (const { file, line, message } of knownHosts.problems.slice(0, MAX_PROBLEMS_LOGGED)) {
      context.log(`Skipped ${withTilde(file, context.machine)}${line ? ` line ${line}` : ''}: ${message}`);
    }
    return new HostTrust(context, knownHosts);
  }

  private constructor(context: HopContext, knownHosts: KnownHosts) {
    this.#context = context;
    this.#knownHosts = knownHosts;
    this.#name = knownHostsNameOf(context.config);
  }

  /** The algorithms to offer. Types that known_hosts has for this host come first, to avoid a false warning. */
  algorithms(): string[] {
    const { hostKeyAlgorithms, hostKeyAlgorithmsExplicit, hostKeyAlias, hostName } = this.#context.config;
    if (hostKeyAlgorithmsExplicit) return hostKeyAlgorithms;
    const exact = lookUpHost(this.#knownHosts, this.#name);
    const portless = lookUpHost(this.#knownHosts, hostKeyAlias ?? hostName);
    const keys = exact.keys.length > 0 ? exact.keys : portless.keys;
    const hasAuthority = exact.authorities.length + portless.authorities.length > 0;
    const rank = (algorithm: string) => {
      const type = keyTypeOfAlgorithm(algorithm);
      if (type.includes('-cert-')) return hasAuthority ? 0 : 3;
      return keys.some(({ key }) => key.type === type) ? 1 : 2;
    };
    return hostKeyAlgorithms.toSorted((one, other) => rank(one) - rank(other));
  }

  /** Throws unless the login may go on. `address` is the server's IP address, if known. */
  async verify(key: PublicKey, address: string | undefined): Promise<void> {
    const { config, log, ownServer } = this.#context;
    log(`Its host key is ${key.label} ${sha256Fingerprint(key)}`);
    if (ownServer) {
      if (!sameKey(key, ownServer.hostKey))
        throw new HawserError('host-key-changed', `Another program has taken port ${config.port}. Nothing was sent.`);
      this.trust = 'known';
      return;
    }
    if (plainKey(key).type === 'ssh-rsa' && key.bits < config.requiredRsaSize) {
      throw new HawserError(
        'host-key-unknown',
        `The RSA host key of ${config.label} has ${key.bits} bits, and RequiredRSASize asks for ${config.requiredRsaSize}.`,
      );
    }
    if (config.revokedHostKeys.length > 0) {
      const { isRevokedBy } = await import('../../openssh/revoked-keys.ts');
      if (await isRevokedBy(config.revokedHostKeys, key)) throw this.#revoked(key, 'RevokedHostKeys');
    }
    this.#knownHosts.entries.push(...(await commandEntries(this.#context, key)));
    const verdict = await judgeHostKey(this.#knownHosts, this.#name, key, {
      caAlgorithms: config.caSignatureAlgorithms,
    });
    if (verdict.certificateFault)
      this.#context.tell(
        'warning',
        `The host certificate of ${config.label} does not count. ${verdict.certificateFault}`,
      );
    if (verdict.status === 'revoked') throw this.#revoked(key, this.#describeLine(verdict.entry));
    if (config.noHostAuthenticationForLocalhost && !config.hostKeyAlias && isLoopback(address)) return;
    if (verdict.status === 'changed') await this.#changed(key, verdict.known);
    else if (verdict.status === 'unknown') await this.#unknown(key, verdict.otherTypes);
    else {
      this.trust = verdict.status;
      log(`The key is ${verdict.status} by ${this.#describeLine(verdict.entry)}`);
    }
    if (config.checkHostIp && address && !config.hostKeyAlias) await this.#checkAddress(key, address);
  }

  #revoked(key: PublicKey, where: string): HawserError {
    const text = `The host key of ${this.#context.config.label} (${sha256Fingerprint(key)}) is revoked in ${where}. Nothing was sent. Tell the server's administrator.`;
    return new HawserError('host-key-revoked', text);
  }

  async #unknown(key: PublicKey, otherTypes: KnownHostEntry[]): Promise<void> {
    const { config, ask, machine } = this.#context;
    const unknown = `The host key of ${config.label} (${key.label} ${sha256Fingerprint(key)}) is not known`;
    if (config.strictHostKeyChecking === 'yes') {
      throw new HawserError(
        'host-key-unknown',
        `${unknown}, and StrictHostKeyChecking forbids asking. Add it to known_hosts first.`,
      );
    }
    if (config.strictHostKeyChecking !== 'ask') {
      if (await this.#save(key))
        this.#context.tell('info', `Added the ${plainKey(key).label} key of ${this.#name} to the known hosts.`);
      return;
    }
    const [file] = config.userKnownHostsFiles;
    const question = {
      offered: summarizeKey(key),
      otherTypes: this.#summarize(otherTypes),
      file: file && withTilde(file, machine),
    };
    const answer = await ask('unknownHostKey', question).catch((error) => {
      if (!hasCode(error, 'cannot-ask')) throw error;
      throw new HawserError('host-key-unknown', `${unknown}. ${error.message}`, { cause: error });
    });
    if (answer === 'reject')
      throw new HawserError('host-key-unknown', `${unknown}, and was not accepted. Nothing was sent.`);
    if (answer === 'save') await this.#save(key);
    else this.trust = 'this-time';
  }

  async #changed(key: PublicKey, known: KnownHostEntry[]): Promise<void> {
    const { config, ask, tell } = this.#context;
    const lines = known.map((entry) => this.#describeLine(entry)).join(' and ');
    const changed = `The host key of ${config.label} has changed: it offered ${key.label} ${sha256Fingerprint(key)}, which is not the key in ${lines}.`;
    if (config.strictHostKeyChecking === 'no') {
      this.suspect = true;
      tell('warning', `${changed} StrictHostKeyChecking is off, so the login goes on, with keys only.`);
      return;
    }
    const mayAsk = config.strictHostKeyChecking !== 'yes' && !config.batchMode;
    const question = { offered: summarizeKey(key), known: this.#summarize(known) };
    const answer =
      mayAsk &&
      (await ask('changedHostKey', question).catch((error) =>
        hasCode(error, 'cannot-ask') ? 'reject' : Promise.reject(error),
      ));
    if (answer !== 'replace') {
      throw new HawserError(
        'host-key-changed',
        `${changed} Either the server was reinstalled, or someone is intercepting the connection. Nothing was sent.`,
      );
    }
    this.replaced = true;
    // Add the new key first. If only the removal succeeded, the next login would treat the host as new.
    if (!(await this.#save(key))) return;
    await forgetKnownHosts(
      known.filter(({ file }) => config.userKnownHostsFiles.includes(file)),
      this.#name,
    );
  }

  /** A key that cannot be saved is still trusted this time, as in ssh. */
  async #save(key: PublicKey, name = this.#name): Promise<boolean> {
    const { config, tell } = this.#context;
    const [file] = config.userKnownHostsFiles;
    const saved =
      file !== undefined &&
      (await addKnownHost(file, { names: [name], key, hashed: config.hashKnownHosts }).then(
        () => true,
        (error) => {
          tell('warning', `The host key was not saved. ${HawserError.from(error).message}`);
          return false;
        },
      ));
    if (name === this.#name) this.trust = saved ? 'saved-now' : 'this-time';
    return saved;
  }

  /** CheckHostIP: the address must not be known with another key. */
  async #checkAddress(key: PublicKey, address: string): Promise<void> {
    const { config, tell } = this.#context;
    const name = knownHostsName(address, config.port);
    if (name === this.#name || (this.trust !== 'known' && this.trust !== 'saved-now')) return;
    const { entries } = await loadLinesFor(name, config);
    const known = { entries: [...entries, ...this.#knownHosts.entries], problems: [] };
    const verdict = await judgeHostKey(known, name, plainKey(key));
    if (verdict.status === 'revoked') throw this.#revoked(key, this.#describeLine(verdict.entry));
    if (verdict.status === 'unknown') await this.#save(key, name);
    if (verdict.status !== 'changed') return;
    const text = `The host key of ${config.label} differs from the one known for its address ${address}.`;
    if (config.strictHostKeyChecking === 'yes') throw new HawserError('host-key-changed', `${text} Nothing was sent.`);
    tell('warning', text);
  }

  #describeLine({ file, line }: KnownHostEntry): string {
    return `${withTilde(file, this.#context.machine)} line ${line}`;
  }

  #summarize(entries: KnownHostEntry[]): KnownKey[] {
    return entries.map(({ key, file, line }) => ({
      ...summarizeKey(key),
      file: withTilde(file, this.#context.machine),
      line,
    }));
  }
}
