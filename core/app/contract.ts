/** All that the renderer may take from the core. Whatever is not a type here must be free of Node and of zod. */

export interface Contract {
  app: typeof import('./features/launch/contract.ts').appContract;
  desktop: typeof import('./features/desktop/contract.ts').desktopContract;
  help: typeof import('./features/help/contract.ts').helpContract;
  questions: typeof import('./features/questions/contract.ts').questionsContract;
  connections: typeof import('./features/connections/contract.ts').connectionsContract;
  hosts: typeof import('./features/hosts/contract.ts').hostsContract;
  sudo: typeof import('./features/sudo/contract.ts').sudoContract;
  terminals: typeof import('./features/terminals/contract.ts').terminalsContract;
  layout: typeof import('./features/layout/contract.ts').layoutContract;
  files: typeof import('./features/files/contract.ts').filesContract;
  edits: typeof import('./features/editing/contract.ts').editsContract;
  staging: typeof import('./features/staging/contract.ts').stagingContract;
  run: typeof import('./features/run/contract.ts').runContract;
  settings: typeof import('./features/settings/contract.ts').settingsContract;
  vault: typeof import('./features/vault/contract.ts').vaultContract;
  exchange: typeof import('./features/import-export/contract.ts').exchangeContract;
  keys: typeof import('./features/keys/contract.ts').keysContract;
  practice: typeof import('./features/practice/contract.ts').practiceContract;
  shares: typeof import('./features/shares/contract.ts').sharesContract;
  hostKeys: typeof import('./features/host-keys/contract.ts').hostKeysContract;
  transfers: typeof import('./features/transfers/contract.ts').transfersContract;
  tunnels: typeof import('./features/tunnels/contract.ts').tunnelsContract;
  sync: typeof import('./features/sync/contract.ts').syncContract;
}

export type { ConnectionState, HopDetails, LogLine } from '../connections/connection-state.ts';
export type { Asker, KeySummary, KnownKey } from '../connections/prompts.ts';
export { ALGORITHMS } from '../crypto/algorithm-names.ts';
export { endsOf, fractionOf, isWatching, kindOf, locationText, outcomeOf, titleOf } from '../jobs/job-text.ts';
export type { JobLocation, JobReport, JobSummary, JobView } from '../jobs/queue-types.ts';
export { formatAddress } from '../openssh/address.ts';
export type { Destination } from '../openssh/destination.ts';
export { parseDestination } from '../openssh/destination.ts';
export type { Forward, ListenEnd, TargetEnd } from '../openssh/forwards.ts';
export { DEFAULT_CONCURRENCY, MAX_CONCURRENCY } from '../run/limits.ts';
export type { Exit } from '../ssh/exit.ts';
export { groupKey, isInGroup } from '../store/host-names.ts';
export { MAX_IMPORT_BYTES } from '../store/import/size-limit.ts';
export type { Split, StoredLayout } from '../store/layout-format.ts';
export type { AppSettings } from '../store/settings-format.ts';
export { hostOfSite, siteAs, USER_NAME, userOfSite } from '../store/site-id.ts';
export type { TunnelDraft } from '../store/tunnel-format.ts';
export { MIN_PASSWORD_LENGTH } from '../store/vault/password-rules.ts';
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
export { MAX_INPUT_CHUNK_BYTES, MAX_TERMINALS_PER_TAB, MAX_WAITING_INPUT_BYTES } from '../terminal/limits.ts';
export type { FolderReport, ShellFolder } from '../terminal/terminal-types.ts';
export { escapeForDisplay, escapeLinesForDisplay } from '../text/escape.ts';
export { formatCount, formatDuration, formatNumber, formatSize, formatSpeed } from '../text/quantities.ts';
export type { ConflictAnswer, ConflictSide, Note as TransferNote } from '../transfer/transfer-types.ts';
export { describeEnd, exposureWarning, isEveryInterface, listensOnServer } from '../tunnels/ends.ts';
export { sshCommandFor } from '../tunnels/ssh-command.ts';
export type { ListeningPort, Traffic, TunnelState } from '../tunnels/tunnel-state.ts';
export { type ErrorCode, type ErrorData, HawserError, hasCode } from '../wire/errors.ts';
export type { ConnectionDetails, ConnectionView } from './features/connections/contract.ts';
export type { LinkHandling } from './features/desktop/contract.ts';
export type { EditDifference, EditText, EditView } from './features/editing/contract.ts';
export type {
  AccessChange,
  FileEntry,
  FilesChanged,
  Folder,
  FoundEntry,
  Preview,
  SitePreferences,
  TreeProgress,
} from './features/files/contract.ts';
export { fold, namePattern } from './features/files/name-pattern.ts';
export type { About } from './features/help/contract.ts';
export type { KeyConflict, ListedHostKey, PastedKey } from './features/host-keys/contract.ts';
export type { HostForm, HostList, HostSummary, Origin, Subject, TestStep } from './features/hosts/contract.ts';
export type { ImportPreview, ImportResult, PreviewedHost } from './features/import-export/contract.ts';
export type {
  CertificateFacts,
  KeyFacts,
  KeyFileFacts,
  KeyListing,
  ListedAgent,
  ListedKey,
} from './features/keys/contract.ts';
export { FORMAT_NAMES } from './features/keys/format-names.ts';
export type { Launch } from './features/launch/contract.ts';
export type { PracticeStep } from './features/practice/contract.ts';
export { PRACTICE_HOST_ID } from './features/practice/practice-id.ts';
export type { AppQuestions, OpenQuestion } from './features/questions/contract.ts';
export type { HostOutput, HostRun, RunSummary, Snippet } from './features/run/contract.ts';
export type { Share, ShareAddress, ShareRequest, ShareVisitor } from './features/shares/contract.ts';
export type { SyncPreview } from './features/sync/contract.ts';
export type { HostTransferOptions } from './features/transfers/contract.ts';
export type { TunnelList, TunnelView } from './features/tunnels/contract.ts';
export type { ListedSecret, VaultView } from './features/vault/contract.ts';
export { DEFAULT_LOCK_MINUTES } from './features/vault/vault-limits.ts';
export { type Client, RpcClient } from './rpc/client.ts';
export type { Frame, Post } from './rpc/frames.ts';
