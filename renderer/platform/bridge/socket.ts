/**
 * The transport in browser mode. The URL's one-time token is exchanged for a secret, which authenticates the WebSocket.
 */
import { create } from 'zustand';
import {
  type Contract,
  type Frame,
  HawserError,
  isWindowId,
  type Post,
  type RpcClient,
} from '../../../core/app/contract.ts';

export type Refusal = 'no-token' | 'token-used' | 'server-gone';

export const useSocket = create<{ open: boolean; refusal?: Refusal }>(() => ({ open: false }));

const SECRET_KEY = 'hawser-secret';
const TAB_KEY = 'hawser-tab';
const WINDOW_KEY = 'hawser-window';

/** Remembers which of the core's windows this browser tab is, so that a reload asks for the same one. */
export function rememberWindow(windowId: string): void {
  sessionStorage.setItem(WINDOW_KEY, windowId);
}

/**
 * Opens a browser tab for one of the core's windows, and returns false if the browser has blocked it. The new tab is let
 * in by its copy of this tab's `sessionStorage`, which `noopener` would leave empty.
 */
export function openBrowserTab(windowId: string): boolean {
  const opened = window.open(`/?${new URLSearchParams({ window: windowId })}`, '_blank');
  if (opened) opened.opener = null;
  return opened !== null;
}

export function connectSocket(rpc: RpcClient<Contract>): Post {
  const queued: Frame[] = [];
  let socket: WebSocket | undefined;
  const wanted = new URLSearchParams(location.search).get('window') ?? sessionStorage.getItem(WINDOW_KEY);
  const windowId = isWindowId(wanted) ? wanted : crypto.randomUUID();
  rememberWindow(windowId);

  function refuse(refusal: Refusal) {
    useSocket.setState({ refusal });
    rpc.close(new HawserError('closed', 'This tab is not connected to Hawser.'));
  }

  function open(secret: string) {
    socket = new WebSocket(`ws://${location.host}/socket`, ['hawser', secret, windowId]);
    socket.binaryType = 'arraybuffer';
    socket.onmessage = ({ data }) => rpc.receive(new Uint8Array(data));
    socket.onclose = () => refuse('server-gone');
    socket.onopen = () => {
      for (const frame of queued.splice(0)) socket?.send(frame);
      useSocket.setState({ open: true });
    };
  }

  // Pasting a new URL into this tab changes only the fragment, which does not reload the page by itself.
  addEventListener('hashchange', () => location.hash && location.reload());
  authenticate().then(
    (outcome) => (typeof outcome === 'string' ? refuse(outcome) : open(outcome.secret)),
    () => refuse('server-gone'),
  );
  return (frame) => (socket?.readyState === WebSocket.OPEN ? socket.send(frame) : void queued.push(frame));
}

/** The token stays in the URL until the secret is stored, so that a reload before then can try again. */
async function authenticate(): Promise<{ secret: string } | Refusal> {
  const token = location.hash.slice(1);
  const stored = sessionStorage.getItem(SECRET_KEY);
  if (!token && !stored) return 'no-token';
  const tab = sessionStorage.getItem(TAB_KEY) ?? crypto.randomUUID();
  sessionStorage.setItem(TAB_KEY, tab);
  const response = await fetch('/admit', {
    method: 'POST',
    body: JSON.stringify({ token, secret: stored ?? '', tab }),
  });
  const secret = response.ok && (await response.text());
  if (secret) sessionStorage.setItem(SECRET_KEY, secret);
  history.replaceState(null, '', location.pathname);
  if (secret) return { secret };
  return token ? 'token-used' : 'no-token';
}
