import type { Page } from '@playwright/test';
import { decodeFrame, encodeFrame } from '../../core/app/rpc/frames.ts';

/**
 * Makes one RPC call from the page over a new attachment, and returns the reply. In Electron this detaches the page.
 */
export async function callCore(page: Page, name: string, callArguments?: unknown) {
  const call = [...encodeFrame({ type: 'call', id: -1, name, arguments: callArguments })];
  const answer = await page.evaluate(
    (bytes) =>
      new Promise<number[]>((resolve) => {
        const receive = (frame: Uint8Array) => {
          // Events and answers to the app's own calls may come too.
          if (new TextDecoder().decode(frame).includes('"id":-1')) resolve([...frame]);
        };
        const preloaded = Reflect.get(window, 'hawser');
        if (preloaded) {
          preloaded.connect(receive);
          return preloaded.post(Uint8Array.from(bytes));
        }
        const secret = String(sessionStorage.getItem('hawser-secret'));
        const socket = new WebSocket(`ws://${location.host}/socket`, ['hawser', secret]);
        socket.binaryType = 'arraybuffer';
        socket.onmessage = ({ data }) => receive(new Uint8Array(data));
        socket.onopen = () => socket.send(Uint8Array.from(bytes));
      }),
    call,
  );
  return decodeFrame(Uint8Array.from(answer));
}
