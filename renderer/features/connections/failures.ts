import {
  Ban,
  Binary,
  CircleAlert,
  FileWarning,
  LockKeyhole,
  type LucideIcon,
  Network,
  SearchX,
  ShieldAlert,
  ShieldQuestionMark,
  Timer,
  Unplug,
  UserX,
  WifiOff,
} from 'lucide-react';
import type { ErrorCode } from '../../../core/app/contract.ts';

interface Failure {
  icon: LucideIcon;
  title: string;
  /** The host's settings are a likely cause, so editing them is offered. */
  editable?: boolean;
}

/** The heading for each error code. The core's message, shown below it, has the details and the remedy. */
const FAILURES: Partial<Record<ErrorCode, Failure>> = {
  refused: { icon: Ban, title: 'Connection refused', editable: true },
  unresolvable: { icon: SearchX, title: 'Host not found', editable: true },
  unreachable: { icon: WifiOff, title: 'No route to the host', editable: true },
  timeout: { icon: Timer, title: 'No answer in time', editable: true },
  proxy: { icon: Network, title: 'The proxy did not connect', editable: true },
  'not-ssh': { icon: Binary, title: 'Not an SSH server', editable: true },
  'no-common-algorithm': { icon: ShieldAlert, title: 'No algorithm in common' },
  protocol: { icon: Binary, title: 'The server broke the protocol' },
  'connection-lost': { icon: Unplug, title: 'Connection lost' },
  config: { icon: FileWarning, title: 'The settings have a mistake', editable: true },
  'host-key-unknown': { icon: ShieldQuestionMark, title: 'Host key not trusted' },
  'host-key-changed': { icon: ShieldAlert, title: 'The host key has changed' },
  'host-key-revoked': { icon: ShieldAlert, title: 'The host key is revoked' },
  'wrong-password': { icon: LockKeyhole, title: 'Wrong password', editable: true },
  'wrong-passphrase': { icon: LockKeyhole, title: 'Wrong passphrase', editable: true },
  'login-denied': { icon: UserX, title: 'Login refused', editable: true },
  cancelled: { icon: Unplug, title: 'Not connected' },
};

export function failureOf(code: ErrorCode): Failure {
  return FAILURES[code] ?? { icon: CircleAlert, title: 'Could not connect' };
}
