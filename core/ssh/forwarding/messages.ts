/** Forwarding of TCP (RFC 4254 §7), Unix sockets (OpenSSH's PROTOCOL §2.4), agents and X11, for either role. */
import { boolean, exact, struct, text, trailingText, uint32 } from '../../wire/message.ts';
import type { WindowPolicy } from '../channels/receive-window.ts';

/** Kinds of channel. The client opens the direct ones and the server the forwarded ones. TCP takes `TcpDetails`. */
export const DIRECT_TCP = 'direct-tcpip';
export const FORWARDED_TCP = 'forwarded-tcpip';
export const DIRECT_UNIX = 'direct-streamlocal@openssh.com';
export const FORWARDED_UNIX = 'forwarded-streamlocal@openssh.com';

export const DirectUnixDetails = exact(struct({ path: text, reserved: text, reservedNumber: uint32 }));
export const ForwardedUnixDetails = exact(struct({ path: text, reserved: trailingText }));

/** Global requests. A cancellation has the details of the request that it cancels, with the port that was picked. */
export const LISTEN_TCP = 'tcpip-forward';
export const CANCEL_TCP = 'cancel-tcpip-forward';
export const LISTEN_UNIX = 'streamlocal-forward@openssh.com';
export const CANCEL_UNIX = 'cancel-streamlocal-forward@openssh.com';

export const ListenTcpDetails = struct({ host: text, port: uint32 });
export const ListenUnixDetails = struct({ path: text });
/** In the reply to a request for port 0. */
export const PickedPort = struct({ port: uint32 });

/** A session's requests, and the kinds of channel that the server then opens (RFC 9987, RFC 4254 §6.3). */
export const AGENT_REQUEST = 'auth-agent-req@openssh.com';
export const AGENT_CHANNEL = 'auth-agent@openssh.com';
export const X11_REQUEST = 'x11-req';
export const X11_CHANNEL = 'x11';

export const X11Details = struct({ singleConnection: boolean, protocol: text, hexCookie: text, screen: uint32 });
export const X11OpenDetails = exact(struct({ originHost: text, originPort: uint32 }));

const MIB = 1024 * 1024;

/**
 * Starts at the fixed window size of `ssh`, so that a short download with high latency is never slower than with `ssh`.
 */
export const FORWARD_WINDOW: WindowPolicy = { initialBytes: 2 * MIB, maxBytes: 16 * MIB, maxPacket: 64 * 1024 };
