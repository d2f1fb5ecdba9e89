import { readdir } from 'node:fs/promises';
import type { Machine } from '../../system/machine.ts';
import type { Agent } from './agent.ts';
import { connectAgent } from './agent-client.ts';

const PIPES = '\\\\.\\pipe\\';

/**
 * The candidate addresses of an agent, in the order to try. `identityAgent` is the keyword's value with `~` and tokens
 * expanded: a path, `none`, `SSH_AUTH_SOCK` or `$VARIABLE`.
 */
export async function agentAddresses(
  { platform, env, user }: Machine,
  identityAgent?: string,
  listPipes: () => Promise<string[]> = () => readdir(PIPES),
): Promise<string[]> {
  if (identityAgent === 'none') return [];
  if (identityAgent !== undefined && identityAgent !== 'SSH_AUTH_SOCK') {
    const address = identityAgent.startsWith('$') ? env[identityAgent.slice(1)] : identityAgent;
    // `pageant --openssh-config` writes its pipe with forward slashes.
    return address ? [platform === 'win32' ? address.replaceAll('/', '\\') : address] : [];
  }
  const named = env.SSH_AUTH_SOCK ? [env.SSH_AUTH_SOCK] : [];
  if (platform !== 'win32') return named;
  // Pageant's pipe ends in a hash that only a Windows API can compute, so search the list of pipes for it.
  const prefix = `pageant.${user.toLowerCase()}.`;
  const isPageant = (pipe: string) =>
    pipe.toLowerCase().startsWith(prefix) && /^[\da-f]+$/i.test(pipe.slice(prefix.length));
  const pageants = (await listPipes().catch(() => [])).filter(isPageant);
  return [...new Set([...named, ...['openssh-ssh-agent', ...pageants].map((pipe) => PIPES + pipe)])];
}

/** The first agent that holds a key, else the first that answers: Windows often runs an empty one beside Pageant. */
export async function findAgent(machine: Machine, identityAgent?: string): Promise<Agent | undefined> {
  const addresses = await agentAddresses(machine, identityAgent);
  const attempts = await Promise.all(addresses.map((address) => connectAgent(address).catch(() => undefined)));
  const running = attempts.filter((agent) => agent !== undefined);
  if (running.length < 2) return running[0];
  const held = await Promise.all(running.map((agent) => agent.list().catch(() => [])));
  const chosen = running.find((_agent, index) => held[index]?.length) ?? running[0];
  for (const agent of running) if (agent !== chosen) agent.close();
  return chosen;
}
