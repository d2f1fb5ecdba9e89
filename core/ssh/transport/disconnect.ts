/** The errors and DISCONNECT messages for each way in which a connection can end. */

import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, systemCode } from '../../wire/errors.ts';
import { Disconnect, DisconnectReason } from './messages.ts';

const MAX_QUOTED_CHARACTERS = 300;

/** The stream ended without a DISCONNECT. */
export function connectionLostError(peerName: string, loggedIn: boolean, cause: Error | undefined): HawserError {
  if (cause instanceof HawserError && cause.code !== 'closed') return cause;
  if (!loggedIn) {
    const text = `${peerName} closed the connection before the login was over. It may be overloaded, or be turning this address away.`;
    return new HawserError('connection-lost', text, { cause });
  }
  const why = systemCode(cause) === 'ETIMEDOUT' ? ': the network stopped answering' : '';
  return new HawserError('connection-lost', `The connection to ${peerName} was lost${why}.`, { cause });
}

export function peerDisconnectError(peerName: string, payload: Buffer): HawserError {
  const { reason, description } = Disconnect.decode(payload);
  const said = escapeForDisplay(description.trim().slice(0, MAX_QUOTED_CHARACTERS));
  return new HawserError('connection-lost', `${peerName} ended the connection${said && `, saying "${said}"`}.`, {
    details: { reason },
  });
}

/** Adds the peer's name to a parser's error. A key that cannot be parsed counts as the peer's protocol error too. */
export function attributeToPeer(peerName: string, thrown: unknown): HawserError {
  const error = HawserError.from(thrown);
  if (error.code !== 'protocol' && error.code !== 'key-format') return error;
  return new HawserError(
    'protocol',
    `The connection to ${peerName} was ended because it broke the SSH protocol. ${error.message}`,
    { cause: error },
  );
}

/** The contents of our DISCONNECT. The description is generic, since our own error messages name local files. */
export interface DisconnectDetails {
  reason: number;
  description: string;
}

export function disconnectReason({ code }: HawserError): DisconnectDetails {
  if (code === 'protocol') return { reason: DisconnectReason.protocolError, description: 'protocol error' };
  if (code.startsWith('host-key'))
    return { reason: DisconnectReason.hostKeyNotVerifiable, description: 'host key not trusted' };
  return { reason: DisconnectReason.byApplication, description: 'disconnected by user' };
}

/** A failed key exchange has its own reason code (RFC 8731 §3). */
export function keyExchangeDisconnectReason(error: HawserError): DisconnectDetails {
  const { code } = error;
  const reason = DisconnectReason.keyExchangeFailed;
  if (code === 'no-common-algorithm' || code === 'unsupported') return { reason, description: 'no common algorithm' };
  return code === 'protocol' || code === 'key-format'
    ? { reason, description: 'key exchange failed' }
    : disconnectReason(error);
}
