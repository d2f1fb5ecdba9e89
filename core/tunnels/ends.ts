/** Describes and classifies forwards. The renderer uses this file, so it must not import from Node. */
import { formatAddress } from '../openssh/address.ts';
import type { Forward, ListenEnd } from '../openssh/forwards.ts';
import { escapeForDisplay } from '../text/escape.ts';

export const FIRST_UNPRIVILEGED_PORT = 1024;

export function listensOnServer({ kind }: Pick<Forward, 'kind'>): boolean {
  return kind === 'remote' || kind === 'remote-dynamic';
}

export function isEveryInterface(host: string | undefined): boolean {
  return host === '*' || host === '';
}

/** Whether other computers could connect. A name other than localhost may stand for any address, so it counts. */
export function isOpenToOthers(listen: ListenEnd): boolean {
  if (listen.type === 'unix' || listen.host === undefined) return false;
  return !/^(localhost|127(\.\d{1,3}){3}|::1)$/i.test(listen.host);
}

/** Under GatewayPorts, a local listener that names no address listens on every interface. */
export function withGatewayPorts(forward: Forward, gatewayPorts: boolean): Forward {
  const { listen } = forward;
  if (!gatewayPorts || listensOnServer(forward) || listen.type === 'unix' || listen.host !== undefined) return forward;
  return { ...forward, listen: { ...listen, host: '*' } };
}

/** `localhost:8080` or a path. Safe to show. */
export function describeEnd(end: ListenEnd): string {
  if (end.type === 'unix') return escapeForDisplay(end.path);
  return escapeForDisplay(
    formatAddress({ host: isEveryInterface(end.host) ? '*' : (end.host ?? 'localhost'), port: end.port }),
  );
}

/** The warning for a listener that is not limited to loopback. `host` is the server's name. */
export function exposureWarning(forward: Forward, host: string): string | undefined {
  if (!isOpenToOthers(forward.listen)) return undefined;
  const [near, far] = listensOnServer(forward) ? [host, 'this computer'] : ['this computer', host];
  const gained =
    'target' in forward ? `${describeEnd(forward.target)} as seen from ${far}` : `all that ${far} can reach`;
  const proviso = listensOnServer(forward) ? ` if ${host} allows that (GatewayPorts)` : '';
  return `The tunnel is open to the network${proviso}: anyone who can reach ${near} gets to ${gained}, with no login.`;
}
