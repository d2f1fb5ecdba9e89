import { basename } from 'node:path';
import type { Agent, AgentKey } from '../../../keys/agent/agent.ts';
import { agentAddresses } from '../../../keys/agent/agent-address.ts';
import { connectAgent } from '../../../keys/agent/agent-client.ts';
import { sha256Fingerprint } from '../../../keys/fingerprint.ts';
import type { KeyFile } from '../../../keys/key-file.ts';
import type { Signer } from '../../../keys/private-key.ts';
import { type PublicKey, plainKey, sameKey } from '../../../keys/public-key.ts';
import type { HostConfig } from '../../../openssh/config/host-config.ts';
import { type Machine, withTilde } from '../../../system/machine.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import { allHostConfigs } from './configs.ts';
import type { KeyListing, ListedKey } from './contract.ts';
import { certificatesOf, type DiskKey, type DiskKeys, findDiskKeys } from './disk-keys.ts';
import { certificateFacts, keyFacts } from './key-facts.ts';

/** A forwarded agent whose connection has died never answers, and must not block the listing of other keys. */
const AGENT_TIMEOUT_MS = 5000;
const BUILT_IN = 'built-in';

interface OpenAgent {
  agent: Agent;
  keys: AgentKey[];
}

/** A key on disk, or one that only an agent holds. */
export type FoundKey = { id: string } & Partial<DiskKey> & Pick<DiskKey, 'comment'>;

const idOfAgent = ({ address }: Agent) => address ?? BUILT_IN;

/** Runs `task` with a snapshot of the user's keys, and disconnects from the agents afterwards. */
export async function withKeyring<Result>(
  { machine, builtIn, configs, disk }: { machine: Machine; builtIn?: Agent; configs?: HostConfig[]; disk?: DiskKeys },
  task: (keyring: Keyring) => Result | Promise<Result>,
): Promise<Result> {
  configs ??= await allHostConfigs(machine);
  disk ??= await findDiskKeys(machine, configs);
  const named = configs.flatMap(({ identityAgent }) => identityAgent || []);
  const addresses = new Set([...(await agentAddresses(machine)), ...named]);
  const attempts = await Promise.all([...addresses].map((address) => openAgent(address, disk.problems)));
  const agents = attempts.filter((open) => open !== undefined);
  if (builtIn) agents.push({ agent: builtIn, keys: await builtIn.list() });
  try {
    return await task(new Keyring(machine, disk, agents));
  } finally {
    for (const { agent } of agents) agent.close();
  }
}

async function openAgent(address: string, problems: string[]): Promise<OpenAgent | undefined> {
  const agent = await connectAgent(address).catch(() => undefined);
  if (!agent) return undefined;
  const timer = setTimeout(() => agent.close(), AGENT_TIMEOUT_MS);
  try {
    return { agent, keys: await agent.list() };
  } catch {
    problems.push(`The agent at ${escapeForDisplay(address)} did not list its keys.`);
    agent.close();
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}

export class Keyring {
  readonly keys: FoundKey[];
  readonly #machine: Machine;
  readonly #disk: DiskKeys;
  readonly #agents: OpenAgent[];

  constructor(machine: Machine, disk: DiskKeys, agents: OpenAgent[]) {
    this.#machine = machine;
    this.#disk = disk;
    this.#agents = agents;
    this.keys = disk.keys.map((key) => ({ ...key, id: key.path }));
    for (const { publicKey: held, comment } of agents.flatMap(({ keys }) => keys)) {
      const publicKey = plainKey(held);
      if (this.keys.some((key) => key.publicKey && sameKey(key.publicKey, publicKey))) continue;
      this.keys.push({ id: sha256Fingerprint(publicKey), publicKey, comment });
    }
  }

  key(id: string): FoundKey {
    const found = this.keys.find((key) => key.id === id);
    if (!found) throw new HawserError('not-found', 'That key is no longer there. Nothing was changed.');
    return found;
  }

  agent(id: string): Agent {
    const found = this.#agents.find(({ agent }) => idOfAgent(agent) === id);
    if (!found) throw new HawserError('agent', 'That agent is no longer running. Nothing was changed.');
    return found.agent;
  }

  certificatesOnDisk(key: PublicKey): PublicKey[] {
    return certificatesOf(key, this.#disk.certificates);
  }

  /** The agents' entries for a key: the plain key, and any certificates for it. */
  agentEntries(key: PublicKey | undefined): (AgentKey & { agent: Agent })[] {
    return this.#agents.flatMap(({ agent, keys }) =>
      keys.filter(({ publicKey }) => key && sameKey(plainKey(publicKey), key)).map((held) => ({ ...held, agent })),
    );
  }

  /** A signer for the key: an agent that holds it, or else its file. Undefined if there is neither. */
  async signer({ publicKey, file }: FoundKey, unlock: (file: KeyFile) => Promise<Signer>): Promise<Signer | undefined> {
    const [held] = this.agentEntries(publicKey);
    if (publicKey && held)
      return { publicKey, sign: (data, algorithm) => held.agent.sign(held.publicKey, data, algorithm) };
    return file && !file.agentOnly ? unlock(file) : undefined;
  }

  listing(): KeyListing {
    const { user, hostname } = this.#machine;
    const agents = this.#agents.map(({ agent, keys }) => ({
      id: idOfAgent(agent),
      name: agentName(agent, this.#machine),
      builtIn: agent.address === undefined,
      keyCount: new Set(keys.map(({ publicKey }) => sha256Fingerprint(publicKey))).size,
    }));
    const keys = this.keys.map((key) => this.describe(key));
    return { keys, agents, problems: this.#disk.problems, defaultComment: `${user}@${hostname}` };
  }

  describe({ id, path, file, publicKey, comment, exposed = false }: FoundKey): ListedKey {
    const agentEntries = this.agentEntries(publicKey);
    const certificates = certificatesOf(publicKey, [
      ...this.#disk.certificates,
      ...agentEntries.map((held) => held.publicKey),
    ]);
    const expiries = new Map(agentEntries.map(({ agent, expiresAt }) => [idOfAgent(agent), expiresAt]));
    const { format, encrypted = false, agentOnly = true } = file ?? {};
    return {
      id,
      name: escapeForDisplay(path ? basename(path) : comment || 'Unnamed key'),
      comment: escapeForDisplay(comment),
      file: path
        ? {
            path,
            shownPath: escapeForDisplay(withTilde(path, this.#machine)),
            format,
            encrypted,
            usable: !agentOnly,
            exposed,
          }
        : undefined,
      facts: publicKey && keyFacts(publicKey, comment),
      certificates: certificates.flatMap(({ certificate }) => (certificate ? certificateFacts(certificate) : [])),
      heldBy: [...expiries].map(([agent, expiresAt]) => ({ agent, expiresAt })),
    };
  }
}

function agentName({ address }: Agent, machine: Machine): string {
  if (address === undefined) return 'Built-in agent';
  if (/pipe[\\/]pageant\./i.test(address)) return 'Pageant';
  const usual = address === machine.env.SSH_AUTH_SOCK || address.endsWith('\\openssh-ssh-agent');
  return usual ? 'System agent' : escapeForDisplay(withTilde(address, machine));
}
