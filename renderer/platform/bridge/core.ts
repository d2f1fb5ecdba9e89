import { type Contract, RpcClient } from '../../../core/app/contract.ts';
import { preloaded } from './preloaded.ts';
import { connectSocket } from './socket.ts';

const rpc: RpcClient<Contract> = new RpcClient((frame) => post(frame));
const post = preloaded?.post ?? connectSocket(rpc);
preloaded?.connect((frame) => rpc.receive(frame));

/** The typed RPC client. It can be used at once: calls are queued until the core is connected. */
export const core = rpc.client;
