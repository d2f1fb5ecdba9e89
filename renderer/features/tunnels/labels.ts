import {
  describeEnd,
  escapeForDisplay,
  type Forward,
  isEveryInterface,
  type ListenEnd,
  listensOnServer,
  type TunnelView,
} from '../../../core/app/contract.ts';

export const KINDS: readonly { id: Forward['kind']; label: string; about: string }[] = [
  { id: 'local', label: 'Local', about: 'Use a service behind the host as if it ran on this computer.' },
  { id: 'remote', label: 'Remote', about: 'Let the host use a service on this computer, or near it.' },
  { id: 'dynamic', label: 'SOCKS proxy', about: 'Browse from the host. Names are looked up there.' },
  { id: 'remote-dynamic', label: 'Remote SOCKS', about: 'Let the host reach all that this computer can.' },
];

/** Escaped for display. */
export function titleOf({ name, forward }: Pick<TunnelView, 'name' | 'forward'>): string {
  if (name !== '') return escapeForDisplay(name);
  if ('target' in forward) return describeEnd(forward.target);
  return forward.kind === 'dynamic' ? 'SOCKS proxy' : 'Remote SOCKS proxy';
}

/** The address that the tunnel listens on, or would if it were on. */
export function listenEndOf({ state, forward }: TunnelView): ListenEnd {
  return state.status === 'listening' ? state.bound : forward.listen;
}

/**
 * The address that a remote tunnel asks for, unless that is localhost. A server agrees without saying which address it
 * bound, and OpenSSH by default binds loopback whatever is asked. Escaped for display.
 */
export function unconfirmedAddress({ forward }: TunnelView): string | undefined {
  const { listen } = forward;
  if (!listensOnServer(forward) || listen.type === 'unix') return undefined;
  if (/^(localhost|127\.0\.0\.1|::1)$/i.test(listen.host ?? 'localhost')) return undefined;
  return isEveryInterface(listen.host) ? 'every address' : escapeForDisplay(listen.host ?? '');
}

/** The address for a client to connect to. Undefined until a port has been assigned. */
export function addressOf(tunnel: TunnelView): string | undefined {
  const end = listenEndOf(tunnel);
  if (end.type === 'unix') return end.path;
  if (end.port === 0) return undefined;
  // The tunnel holds the port for IPv4 alone, so `localhost` may be another program's.
  const onlyIpv4 = tunnel.state.status === 'listening' && tunnel.state.warning !== undefined;
  if (onlyIpv4) return describeEnd({ ...end, host: '127.0.0.1' });
  const everywhere = isEveryInterface(end.host) || end.host === '0.0.0.0' || end.host === '::';
  return describeEnd(everywhere ? { ...end, host: undefined } : end);
}

/** Only a port on this computer that leads to one service can be opened in a browser. */
export function urlOf(tunnel: TunnelView): string | undefined {
  const { forward } = tunnel;
  if (listensOnServer(forward) || !('target' in forward) || forward.listen.type === 'unix') return undefined;
  const secure = forward.target.type === 'tcp' && [443, 8443, 9443].includes(forward.target.port);
  return `${secure ? 'https' : 'http'}://${addressOf(tunnel) ?? ''}/`;
}
