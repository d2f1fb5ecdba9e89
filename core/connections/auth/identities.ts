/** The keys that a login may offer, in ssh's order: those that an agent holds, then those on disk. */
import type { Agent, AgentKey } from '../../keys/agent/agent.ts';
import { type KeyFile, readKeyFile } from '../../keys/key-file.ts';
import type { Signer } from '../../keys/private-key.ts';
import { type PublicKey, plainKey, sameKey } from '../../keys/public-key.ts';
import { readPublicKeyFile } from '../../keys/public-key-file.ts';
import { withTilde } from '../../system/machine.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { HopContext } from '../dial/hop-context.ts';

/** Where the private key is. `held` is the key as the agent lists it, which may lack the certificate. */
export type KeySource =
  | { kind: 'agent'; agent: Agent; held: PublicKey }
  | { kind: 'file'; path: string; file: KeyFile }
  | { kind: 'signer'; signer: Signer };

export interface Identity {
  /** For display, such as `key ~/.ssh/id_ed25519`. */
  label: string;
  /** The key to offer. For an encrypted PEM file with no .pub file, it is unknown until the file is decrypted. */
  publicKey?: PublicKey;
  source: KeySource;
}

export interface Identities {
  identities: Identity[];
  /** Why configured keys cannot be used. */
  problems: string[];
}

interface Configured {
  path: string;
  file?: KeyFile;
  publicKey?: PublicKey;
  problem?: string;
}

async function publicKeyAt(...paths: string[]): Promise<PublicKey | undefined> {
  for (const path of paths) {
    const found = await readPublicKeyFile(path).catch(() => undefined);
    if (found) return found.publicKey;
  }
  return undefined;
}

/** IdentityFile may also name a public key, to pick that key from the agent. */
async function readConfigured(path: string, { config, machine }: HopContext): Promise<Configured> {
  try {
    const file = await readKeyFile(path);
    return { path, file, publicKey: file.publicKey ?? (await publicKeyAt(`${path}.pub`)) };
  } catch (error) {
    const missing = hasCode(error, 'not-found');
    const publicKey = await publicKeyAt(`${path}.pub`, path);
    if (missing && !config.identityFilesExplicit) return { path, publicKey };
    const problem = missing
      ? `${escapeForDisplay(withTilde(path, machine))} does not exist.`
      : HawserError.from(error).message;
    return { path, publicKey, problem };
  }
}

async function heldBy(agent: Agent | undefined, { log }: HopContext): Promise<(AgentKey & { agent: Agent })[]> {
  if (!agent) return [];
  const keys = await agent.list().catch((error) => {
    log(HawserError.from(error).message);
    return [];
  });
  return keys.map((key) => ({ ...key, agent }));
}

/** `agent` is the system's agent, if one is running. Its keys come before those of the built-in agent. */
export async function gatherIdentities(context: HopContext, agent: Agent | undefined): Promise<Identities> {
  const { config, machine, builtInAgent } = context;
  const [configured, running, builtIn] = await Promise.all([
    Promise.all(config.identityFiles.map((path) => readConfigured(path, context))),
    context.withoutTimeout(() => heldBy(agent, context)),
    heldBy(builtInAgent, context),
  ]);
  const held = [...running, ...builtIn];
  const shown = (path: string) => escapeForDisplay(withTilde(path, machine));

  function sourcesOf(key: PublicKey): KeySource[] {
    const holder =
      held.find(({ publicKey }) => sameKey(publicKey, key)) ??
      held.find(({ publicKey }) => sameKey(publicKey, plainKey(key)));
    const owner = configured.find(
      ({ file, publicKey }) => file && !file.agentOnly && publicKey && sameKey(publicKey, plainKey(key)),
    );
    return [
      ...(holder ? [{ kind: 'agent' as const, agent: holder.agent, held: holder.publicKey }] : []),
      ...(owner?.file ? [{ kind: 'file' as const, path: owner.path, file: owner.file }] : []),
    ];
  }

  const named: Identity[] = [];
  const problems: string[] = [];
  // As in ssh, the certificate beside a key is looked for only if none is named.
  const certificatePaths =
    config.certificateFiles.length > 0
      ? config.certificateFiles
      : configured.filter(({ file, publicKey }) => file ?? publicKey).map(({ path }) => `${path}-cert.pub`);
  for (const path of certificatePaths) {
    const publicKey = await publicKeyAt(path);
    const beside = configured.find((key) => `${key.path}-cert.pub` === path);
    if (beside && publicKey) beside.publicKey ??= plainKey(publicKey);
    const sources = publicKey ? sourcesOf(publicKey) : [];
    named.push(...sources.map((source) => ({ label: `certificate ${shown(path)}`, publicKey, source })));
    if (sources.length === 0 && config.certificateFiles.length > 0) {
      problems.push(`${shown(path)} ${publicKey ? 'certifies none of the keys' : 'is not a readable certificate'}.`);
    }
  }

  const encrypted: Identity[] = [];
  for (const { path, file, publicKey, problem } of configured) {
    const label = `key ${shown(path)}`;
    const sources = publicKey ? sourcesOf(publicKey) : [];
    named.push(...sources.map((source) => ({ label, publicKey, source })));
    if (file && !publicKey) encrypted.push({ label, source: { kind: 'file', path, file } });
    else if (sources.length === 0 && file?.agentOnly)
      problems.push(`${shown(path)} works only through an agent: add it with ssh-add.`);
    else if (sources.length === 0 && problem) problems.push(problem);
  }

  const isNamed = (key: PublicKey) => named.some(({ publicKey }) => publicKey && sameKey(publicKey, key));
  const unnamed = config.identitiesOnly || config.identityAgent === false ? [] : held;
  const others = unnamed
    .filter(({ publicKey }) => !isNamed(publicKey))
    .map(
      ({ publicKey, comment, agent }): Identity => ({
        label: `agent key ${escapeForDisplay(comment || publicKey.label)}`,
        publicKey,
        source: { kind: 'agent', agent, held: publicKey },
      }),
    );
  const from = (kind: KeySource['kind']) => named.filter(({ source }) => source.kind === kind);
  return { identities: [...from('agent'), ...others, ...from('file'), ...encrypted], problems };
}
