import type { Channel } from '../../ssh/channels/channel.ts';
import type { SshClient } from '../../ssh/client.ts';
import type { HopContext } from '../dial/hop-context.ts';
import type { Prompts } from '../prompts.ts';

/** What agent and X11 forwarding need of their login. */
export interface ForwardingContext
  extends Pick<HopContext, 'config' | 'machine' | 'asker' | 'builtInAgent' | 'tell' | 'log'> {
  client: SshClient;
  prompts: Prompts;
}

export interface Forwarder {
  /** Returns a function that requests forwarding on one new session. Fails if there is nothing to forward. */
  prepare(): Promise<(session: Channel) => Promise<boolean | undefined>>;
}
