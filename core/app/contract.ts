/** All that the renderer may take from the core. Whatever is not a type here must be free of Node and of zod. */

export interface Contract {
  app: typeof import('./contract/app.ts').appContract;
  desktop: typeof import('./contract/desktop.ts').desktopContract;
  help: typeof import('./contract/help.ts').helpContract;
  questions: typeof import('./contract/questions.ts').questionsContract;
  links: typeof import('./contract/links.ts').linksContract;
  hosts: typeof import('./contract/hosts.ts').hostsContract;
  sudo: typeof import('./contract/sudo.ts').sudoContract;
  terminals: typeof import('./contract/terminals.ts').terminalsContract;
  layout: typeof import('./contract/layout.ts').layoutContract;
  files: typeof import('./contract/files.ts').filesContract;
  edits: typeof import('./contract/edits.ts').editsContract;
  staging: typeof import('./contract/staging.ts').stagingContract;
  run: typeof import('./contract/run.ts').runContract;
  settings: typeof import('./contract/settings.ts').settingsContract;
  vault: typeof import('./contract/vault.ts').vaultContract;
  exchange: typeof import('./contract/exchange.ts').exchangeContract;
  keys: typeof import('./contract/keys.ts').keysContract;
  practice: typeof import('./contract/practice.ts').practiceContract;
  shares: typeof import('./contract/shares.ts').sharesContract;
  hostKeys: typeof import('./contract/host-keys.ts').hostKeysContract;
  transfers: typeof import('./contract/transfers.ts').transfersContract;
  tunnels: typeof import('./contract/tunnels.ts').tunnelsContract;
  sync: typeof import('./contract/sync.ts').syncContract;
}

export type { HopDetails, LinkState, LogLine } from '../connections/link-state.ts';
export type { Asker, KeySummary, KnownKey } from '../connections/prompts.ts';
export { ALGORITHMS } from '../crypto/algorithm-names.ts';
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
export { endsOf, fractionOf, isWatching, kindOf, outcomeOf, placeText, titleOf } from '../transfer/job-wording.ts';
export type { JobPlace, JobReport, JobSummary, JobView } from '../transfer/queue-types.ts';
export {
  actionOf,
  type Choices,
  type Difference,
  type Found,
  feasible,
  hasTime,
  isFolder,
  opposite,
  type SavedSync,
  type Side,
  type SyncRequest,
  type SyncRules,
  type Totals,
  totalsOf,
} from '../transfer/sync/sync-types.ts';
export type { ConflictAnswer, ConflictSide, Note as TransferNote } from '../transfer/transfer-types.ts';
export { describeEnd, exposureWarning, isEveryInterface, listensOnServer } from '../tunnels/ends.ts';
export { sshCommandFor } from '../tunnels/ssh-command.ts';
export type { ListeningPort, Traffic, TunnelState } from '../tunnels/tunnel-state.ts';
export { type ErrorCode, type ErrorData, HawserError, hasCode } from '../wire/errors.ts';
export { formatCount, formatDuration, formatNumber, formatSize, formatSpeed } from '../wire/quantities.ts';
export { visible, visibleLines } from '../wire/visible.ts';
export { type Client, ClientEnd } from './calls/client.ts';
export type { Frame, Post } from './calls/frames.ts';
export type { Launch } from './contract/app.ts';
export type { LinkHandling } from './contract/desktop.ts';
export type { EditDifference, EditText, EditView } from './contract/edits.ts';
export type { ImportPreview, ImportResult, PreviewedHost } from './contract/exchange.ts';
export type {
  AccessChange,
  FileEntry,
  FilesChanged,
  Folder,
  FoundEntry,
  Preview,
  SitePreferences,
  Tally,
} from './contract/files.ts';
export type { About } from './contract/help.ts';
export type { KeyConflict, ListedHostKey, PastedKey } from './contract/host-keys.ts';
export type { HostForm, HostList, HostSummary, Origin, Subject, TestStep } from './contract/hosts.ts';
export type { CertificateFacts, KeyFacts, KeyFileFacts, KeyListing, ListedAgent, ListedKey } from './contract/keys.ts';
export type { LinkDetails, LinkView } from './contract/links.ts';
export type { PracticeStep } from './contract/practice.ts';
export type { AppQuestions, OpenQuestion } from './contract/questions.ts';
export type { HostOutput, HostRun, RunSummary, Snippet } from './contract/run.ts';
export type { Share, ShareAddress, ShareRequest, ShareVisitor } from './contract/shares.ts';
export type { SyncPreview } from './contract/sync.ts';
export type { FolderReport, ShellFolder } from './contract/terminals.ts';
export type { HostTransferOptions } from './contract/transfers.ts';
export type { TunnelList, TunnelView } from './contract/tunnels.ts';
export type { ListedSecret, VaultView } from './contract/vault.ts';
export { fold, namePattern } from './files/name-pattern.ts';
export { FORMAT_NAMES } from './keys/format-names.ts';
export { PRACTICE_HOST_ID } from './practice/practice-id.ts';
export { MAX_INPUT_CHUNK_BYTES, MAX_TERMINALS_PER_TAB, MAX_WAITING_INPUT_BYTES } from './terminals/limits.ts';
export { DEFAULT_LOCK_MINUTES } from './vault/vault-limits.ts';
