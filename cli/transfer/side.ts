import type { Connection } from '../../core/connections/connection.ts';
import type { Flag } from '../../core/openssh/flags.ts';
import type { Machine } from '../../core/system/machine.ts';
import type { Endpoint } from '../../core/transfer/endpoints.ts';
import { hostEndpoint, localEndpoint } from '../../core/transfer/host-endpoints.ts';
import { connectFlagsOf, destinationFrom } from '../connect-flags.ts';
import type { OpenConnection } from '../pool.ts';
import type { Operand } from './operands.ts';

export interface TransferSide {
  endpoint: Endpoint;
  connection?: Connection;
  verify?: boolean;
}

export async function openSide(
  { host }: Operand,
  flags: Flag[],
  machine: Machine,
  openConnection: OpenConnection,
): Promise<TransferSide> {
  if (host === undefined) return { endpoint: localEndpoint(machine) };
  const { destination, hostId, preferences } = await destinationFrom(host, connectFlagsOf(flags), machine);
  const connection = await openConnection(destination);
  return {
    endpoint: hostEndpoint(connection, { hostId, preferences, machine }),
    connection,
    verify: preferences.verify,
  };
}
