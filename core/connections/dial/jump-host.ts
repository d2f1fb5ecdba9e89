import { formatAddress } from '../../openssh/address.ts';
import type { HostConfig } from '../../openssh/config/host-config.ts';
import type { Channel } from '../../ssh/channels/channel.ts';
import { OpenFailureReason } from '../../ssh/channels/messages.ts';
import type { SshClient } from '../../ssh/client.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';

/** Opens the stream to a host that lies behind `jumpHost`. */
export async function dialJump(
  jumpHost: SshClient,
  { label, hostName, port }: HostConfig,
  signal: AbortSignal,
): Promise<Channel> {
  try {
    return await jumpHost.openTcp(hostName, port, { bulk: true, signal });
  } catch (error) {
    if (!hasCode(error, 'channel-refused')) throw error;
    const hop = `The jump host ${jumpHost.transport.peerName}`;
    if (error.details?.reason === OpenFailureReason.prohibited) {
      throw new HawserError(
        'request-refused',
        `${hop} does not allow forwarding to ${label}. Its administrator can allow it.`,
      );
    }
    throw new HawserError(
      'unreachable',
      `${hop} could not reach ${formatAddress({ host: hostName, port })}: ${error.details?.description || 'no reason given'}.`,
    );
  }
}
