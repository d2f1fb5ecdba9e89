/** Browser mode's way to the core: the token in the address is traded for a secret, which opens the WebSocket. */
import { create } from 'zustand';
import { type Contract, type Frame, HawserError, type Post, type RpcClient } from '../../../core/app/contract.ts';

export type Refusal = 'no-token' | 'token-used' | 'server-gone';

export const useSocket = create<{ open: boolean; refusal?: Refusal }>(() => ({ open: false }));

const SECRET_KEY = 'hawser-secret';
const TAB_KEY = 'hawser-tab';

export function connectSocket(end: RpcClient<Contract>): Post {
  const early: Frame[] = [];
  let socket: WebSocket | undefined;

  function refuse(refusal: Refusal) {
    useSocket.setState({ refusal });
    end.close(new HawserError('closed', 'This tab is not connected to Hawser.'));
  }

  function open(secret: string) {
    socket = new WebSocket(`ws://${location.host}/socket`, ['hawser', secret]);
    socket.binaryType = 'arraybuffer';
    socket.onmessage = ({ data }) => end.receive(new Uint8Array(data));
    socket.onclose = () => refuse('server-gone');
    socket.onopen = () => {
      for (const frame of early.splice(0)) socket?.send(frame);
      useSocket.setState({ open: true });
    };
  }

  // Pasting a new address into this tab changes only the fragment, which by itself loads nothing.
  addEventListener('hashchange', () => location.hash && location.reload());
  admit().then(
    (outcome) => (typeof outcome === 'string' ? refuse(outcome) : open(outcome.secret)),
    () => refuse('server-gone'),
  );
  return (frame) => (socket?.readyState === WebSocket.OPEN ? socket.send(frame) : void early.push(frame));
}

/** The token stays in the address until the answer has been kept, so that a reload before then can ask again. */
async function admit(): Promise<{ secret: string } | Refusal> {
  const token = location.hash.slice(1);
  const kept = sessionStorage.getItem(SECRET_KEY);
  if (!token && !kept) return 'no-token';
  const tab = sessionStorage.getItem(TAB_KEY) ?? crypto.randomUUID();
  sessionStorage.setItem(TAB_KEY, tab);
  const response = await fetch('/admit', { method: 'POST', body: JSON.stringify({ token, secret: kept ?? '', tab }) });
  const secret = response.ok && (await response.text());
  if (secret) sessionStorage.setItem(SECRET_KEY, secret);
  history.replaceState(null, '', location.pathname);
  if (secret) return { secret };
  return token ? 'token-used' : 'no-token';
}
