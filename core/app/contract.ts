/**
 * The only file of the core that the renderer may import. A value that is exported here, unlike a type, goes into the
 * renderer's bundle, so it must not depend on Node or on zod.
 */
import type * as contracts from './features/contracts.ts';

type Contracts = typeof contracts;

/** Each feature's calls and events, by the prefix of their names: `Contract['files']` is the type of `filesContract`. */
export type Contract = {
  [Export in keyof Contracts as Export extends `${infer Name}Contract` ? Name : never]: Contracts[Export];
};

// Types and pure functions from the lower layers.
export type { ConnectionState, HopDetails, LogLine } from '../connections/connection-state.ts';
export type { Asker, KeySummary, KnownKey } from '../connections/prompts.ts';
export { ALGORITHMS } from '../crypto/algorithm-names.ts';
export {
  endsOf,
  fractionOf,
  isOverwrite,
  isWatching,
  kindOf,
  locationText,
  outcomeOf,
  titleOf,
} from '../jobs/job-text.ts';
export type { JobLocation, JobReport, JobSummary, JobView } from '../jobs/queue-types.ts';
export { formatAddress } from '../openssh/address.ts';
export type { Destination } from '../openssh/destination.ts';
export { parseDestination } from '../openssh/destination.ts';
export type { Forward, ListenEnd, TargetEnd } from '../openssh/forwards.ts';
export { DEFAULT_CONCURRENCY, MAX_CONCURRENCY } from '../run/limits.ts';
export type { Exit } from '../ssh/exit.ts';
export { groupKey, isInGroup } from '../store/host-names.ts';
export type { HostView } from '../store/host-views-format.ts';
export { MAX_IMPORT_BYTES } from '../store/import/size-limit.ts';
export type { WindowTabs } from '../store/layout-format.ts';
export type { AppSettings } from '../store/settings-format.ts';
export type { Split, StoredPane, StoredTab } from '../store/tab-format.ts';
export { hostOfSite, PRACTICE_HOST_ID, siteAs, USER_NAME, userOfSite, viewKeyOf } from '../store/target.ts';
export type { TunnelDraft } from '../store/tunnel-format.ts';
export { MIN_PASSWORD_LENGTH } from '../store/vault/password-rules.ts';
export { isWindowId } from '../store/window-id.ts';
export {
  actionOf,
  type Choices,
  type Difference,
  feasible,
  hasTime,
  isFolder,
  opposite,
  type SavedSync,
  type Side,
  type SyncEntry,
  type SyncRequest,
  type SyncRules,
  type Totals,
  totalsOf,
} from '../sync/sync-types.ts';
export {
  MAX_INPUT_CHUNK_BYTES,
  MAX_TERMINAL_SIZE,
  MAX_WAITING_INPUT_BYTES,
} from '../terminal/limits.ts';
export { limitOutput } from '../terminal/screen/output-limits.ts';
export type { KeptShell, ScreenSettings, SessionEvent, SessionView, ShellFolder } from '../terminal/terminal-types.ts';
export { escapeForDisplay, escapeLinesForDisplay } from '../text/escape.ts';
export { formatCount, formatDuration, formatNumber, formatSize, formatSpeed } from '../text/quantities.ts';
export type { ConflictAnswer, ConflictSide, Note as TransferNote } from '../transfer/transfer-types.ts';
export { describeEnd, exposureWarning, isEveryInterface, listensOnServer } from '../tunnels/ends.ts';
export { sshCommandFor } from '../tunnels/ssh-command.ts';
export type { ListeningPort, Traffic, TunnelState } from '../tunnels/tunnel-state.ts';
export { type ErrorCode, type ErrorData, HawserError, hasCode } from '../wire/errors.ts';
export type * from './features/contracts.ts';

// Pure functions and constants of the features, and the RPC client.
export { fold, namePattern } from './features/files/name-pattern.ts';
export { FORMAT_NAMES } from './features/keys/format-names.ts';
export { DEFAULT_LOCK_MINUTES } from './features/vault/vault-limits.ts';
export { RpcClient } from './rpc/client.ts';
export type { Frame, Post } from './rpc/frames.ts';
