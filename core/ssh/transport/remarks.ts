import { escapeForDisplay } from '../../text/escape.ts';
import { Debug } from './messages.ts';

const MAX_REMARK_CHARACTERS = 500;
/** What OpenSSH says, twice, at every login with a key that has no restriction. */
const NO_RESTRICTION = ': key options: agent-forwarding port-forwarding pty user-rc x11-forwarding';

/** A DEBUG message (RFC 4253 §11.3) as a line of the log, unless it tells nothing. */
export function logRemark(payload: Buffer, log?: (line: string) => void): void {
  if (!log) return;
  const { text } = Debug.decode(payload);
  if (!text.endsWith(NO_RESTRICTION)) log(`It remarks: ${escapeForDisplay(text.slice(0, MAX_REMARK_CHARACTERS))}`);
}
