import { type Contract, RpcClient } from '../../../core/app/contract.ts';
import { preloaded } from './preloaded.ts';
import { connectSocket } from './socket.ts';

const end: RpcClient<Contract> = new RpcClient((frame) => post(frame));
const post = preloaded?.post ?? connectSocket(end);
preloaded?.connect((frame) => end.receive(frame));

/** The typed way to the core. It can be used at once: calls wait until the core is reached. */
export const core = end.client;
