import { parsePublicKey, plainKey } from '../public-key.ts';
import type { Agent } from './agent.ts';
import { FAILURE, Identities, RequestIdentities, SIGN_FLAGS, SignRequest, SignResponse } from './agent-messages.ts';

export const FAILURE_REPLY = Buffer.of(FAILURE);

/** Answers a request of the agent protocol. For the built-in agent, only listing and signing are allowed. */
export async function handleAgentRequest(agent: Agent, request: Buffer): Promise<Buffer> {
  if (agent.relay) return agent.relay(request);
  if (request[0] === RequestIdentities.type) {
    const keys = (await agent.list()).map(({ publicKey, comment }) => ({ blob: publicKey.blob, comment }));
    return Identities.encode({ keys });
  }
  try {
    const { key, data, flags } = SignRequest.decode(request);
    const publicKey = parsePublicKey(key);
    const { type } = plainKey(publicKey);
    const sha2 = type === 'ssh-rsa' ? [...SIGN_FLAGS].find(([, flag]) => flags & flag)?.[0] : undefined;
    return SignResponse.encode({ signature: await agent.sign(publicKey, data, sha2 ?? type) });
  } catch {
    return FAILURE_REPLY;
  }
}
