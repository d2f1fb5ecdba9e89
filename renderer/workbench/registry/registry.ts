/**
 * What a feature can add to the window. Each feature exports one `Feature` from its `index.ts`, and
 * `features/index.ts` lists them. Entry files are in the first chunk, so they load anything large lazily.
 */

import type { LucideIcon } from 'lucide-react';
import type { ComponentType } from 'react';
import type { HostSummary } from '../../../core/app/contract.ts';
import type { Command } from '../../platform/commands/commands.ts';
import type { MenuEntry } from '../../platform/ui/menu.ts';
import type { Pane, Tab, WorkspaceTab } from '../layout/tabs.ts';

/** Contributions appear in the order of the feature list, except for the kinds that have an `order`. */
export interface Feature {
  /** Runs once, before the first render. This is where a feature subscribes to the core. */
  start?(): void;
  /** Runs once, after the tabs of the previous session have been restored. */
  onTabsRestored?(): Promise<unknown>;
  /** Listed in the palette, the menu bar and the shortcut settings. */
  commands?: readonly Command[];
  /** Loads commands that a view registers only while it is visible, so that they can be listed at other times too. */
  loadViewCommands?(): Promise<readonly Command[]>;
  /** Entries for the context menus of other features. */
  menus?: { [Menu in keyof MenuContexts]?: (context: MenuContexts[Menu]) => MenuEntry[] };
  /** Palette commands for things that the user has named, such as snippets. They cannot have shortcuts. */
  dynamicCommands?: { order: number; useCommands(): Omit<Command, 'id'>[] };
  /** Palette results other than commands. `hint` is shown if the palette has no results at all. */
  usePaletteResults?(query: string): { entries: readonly PaletteEntry[]; hint?: string };
  tabKinds?: { [Kind in Tab['kind']]?: TabKind<Extract<Tab, { kind: Kind }>> };
  paneKinds?: readonly PaneKind[];
  /** Short marks in the header of a pane of any kind. */
  paneBadges?: readonly ComponentType<PaneProps>[];
  tools?: readonly Tool[];
  /** Shown when no tab is active. */
  StartScreen?: ComponentType;
  /** Fills the sidebar above the tools. They fold into a rail if it would get less than `useHeight` pixels. */
  sidebar?: { View: ComponentType; useHeight(): number };
  /** Buttons after "New tab" in the tab strip. */
  tabStripButtons?: readonly ComponentType[];
  /** Bars across the top of the window. */
  topBars?: readonly ComponentType[];
  /** Panels to the right of the tabs' content. */
  sidePanels?: readonly ComponentType[];
  /** Panels between the tabs' content and the status bar. */
  bottomPanels?: readonly ComponentType[];
  /** The status bar is hidden while no item applies to the active tab. */
  statusBarItems?: readonly { when(tab: Tab): boolean; Item: ComponentType }[];
  /** Dialogs and other overlays. They are always mounted, and render nothing while closed. */
  dialogs?: readonly ComponentType[];
  settings?: readonly SettingsSection[];
}

/** The menus that features can extend, each with the thing that it was opened on. */
interface MenuContexts {
  host: HostSummary;
  /** The path of the group. */
  hostGroup: string[];
  hostList: undefined;
  /** The ids of the hosts that are selected in the sidebar. */
  hostSelection: string[];
  tab: Tab;
  pane: Pane;
  /** The path of a folder on this computer. */
  localFolder: string;
}

/** How the tabs of one kind are displayed. */
export interface TabKind<T extends Tab = Tab> {
  /** The tab's content. It stays mounted while the tab is in the background. */
  View: ComponentType<{ tab: T; active: boolean }>;
  /** Escaped for display. */
  labelOf(tab: T): string;
  /** The strings must be escaped for display. */
  useTitle(tab: T): { label: string; tooltip?: string; colour?: string };
  Icon: ComponentType<{ tab: T }>;
  /** Shown after the label. */
  Badges?: ComponentType<{ tab: T }>;
  /** Shown at the right end of the tab strip while the tab is active. */
  Toolbar?: ComponentType<{ tab: T }>;
  /** Appended to the tab's context menu. */
  menu?(tab: T): MenuEntry[];
  /** The tab as it should be stored for the next start. */
  serialize?(tab: T): T;
}

export interface PaneProps {
  pane: Pane;
  tab: WorkspaceTab;
  /** The pane can be seen: its tab is active, and it is neither hidden nor covered by a maximised pane. */
  showing: boolean;
  /** It is the pane of its tab that has the keyboard focus, or gets it when the tab is shown. */
  focused: boolean;
}

/** The title and the button of the confirmation, which depend on whether a pane, a tab or a window is closing. */
export interface CloseQuestion {
  title: string;
  action: string;
}

/** One kind of pane, such as a terminal. */
interface PaneKind {
  /** Stored in layouts, so it cannot be renamed. */
  kind: string;
  /** As in "Close this terminal?" */
  noun: string;
  icon: LucideIcon;
  /** The pane's content. It is unmounted when the pane moves to another tab or window, which must lose nothing. */
  View: ComponentType<PaneProps>;
  /** Text after the host's name in the header. */
  Detail?: ComponentType<PaneProps>;
  /** Buttons at the end of the header. */
  Actions?: ComponentType<PaneProps>;
  /** Replaces the icon of a tab that needs no connection. */
  TabIcon?: ComponentType<{ pane: Pane }>;
  /** The name of what the pane shows, such as a file, escaped for display. */
  titleOf?(pane: Pane): string;
  /** The pane is shown without waiting for its host, and logs in when it needs to. */
  connectsItself?: boolean;
  /** The content reports a failed login, so the pane needs no banner for one. */
  showsLoginFailure?: boolean;
  /** Makes a pane for a split. Absent for a kind that needs more than a host and a folder. */
  create?(place: Pick<Pane, 'host' | 'label' | 'folder'>): Pane;
  /** The part of the state that a copy of the pane gets. By default, none. */
  copyState?(pane: Pane): Pane['state'];
  /** By default, changing the host closes the pane and puts a copy on the other host in its place. */
  changeHost?(pane: Pane, host: string | undefined): Promise<void>;
  /** Entries above the hosts in the header's menu. */
  hostMenu?(pane: Pane): Promise<MenuEntry[]>;
  /** Gives the core whatever only the page has, such as the latest keystrokes, before the pane leaves this window. */
  flush?(pane: Pane): Promise<void> | undefined;
  /** Resolves to false to keep these panes open. */
  confirmClose?(panes: readonly Pane[], question: CloseQuestion): Promise<boolean>;
  /** The user has closed the pane. It is not called when a pane is moved, or its window reloads. */
  onClosed?(pane: Pane): void;
}

/** A screen that belongs to no host. It gets a row in the sidebar, a command and a tab. */
export interface Tool {
  id: string;
  title: string;
  icon: LucideIcon;
  keys?: readonly string[];
  /** See `Command.keywords`. */
  keywords?: string;
  /** Mounted only while its tab is active. */
  Screen: ComponentType;
  /** How many of its things are switched on. The sidebar shows it, so that they are not forgotten. */
  useActiveCount?(): number;
}

interface SettingsSection {
  title: string;
  order: number;
  /** Renders the rows of `setting-rows.tsx`, and nothing around them. */
  Rows: ComponentType & { preload(): Promise<void> };
}

export interface PaletteEntry {
  id: string;
  title: string;
  detail: string;
  icon?: LucideIcon;
  shortcut?: string;
  score: number;
  /** A command that cannot run now. It is listed last, so that a search shows that it exists. */
  disabled?: boolean;
  run(): void;
}

let features: readonly Feature[] = [];

/** Called once, before the first render. The list never changes, so components may call the features' hooks in a loop. */
export function registerFeatures(all: readonly Feature[]): void {
  features = all;
}

type ItemOf<Value> = Value extends readonly (infer Item)[] ? Item : Value;

/** Everything that the features contribute under `key`, as one flat list. */
export function contributions<Key extends keyof Feature>(key: Key) {
  return features.flatMap((feature): unknown => feature[key] ?? []) as ItemOf<NonNullable<Feature[Key]>>[];
}

export function contributedMenuEntries<Menu extends keyof MenuContexts>(
  menu: Menu,
  context: MenuContexts[Menu],
): MenuEntry[] {
  return contributions('menus').flatMap((menus) => menus[menu]?.(context) ?? []);
}

export function tabKindOf({ kind }: Tab): TabKind {
  const found = contributions('tabKinds').find((kinds) => kind in kinds)?.[kind];
  if (!found) throw new Error(`No feature displays tabs of the kind ${kind}.`);
  return found as TabKind;
}

export function paneKindOf({ kind }: Pick<Pane, 'kind'>): PaneKind {
  const found = contributions('paneKinds').find((other) => other.kind === kind);
  if (!found) throw new Error(`No feature displays panes of the kind ${kind}.`);
  return found;
}

export async function loadViewCommands(): Promise<Command[]> {
  return (await Promise.all(contributions('loadViewCommands').map((load) => load()))).flat();
}
