/** The sections of the Settings screen. They are loaded with that screen, and not at the start. */
import type { ComponentType } from 'react';
import { DesktopSettings } from '../../features/desktop/desktop-settings.tsx';
import { EditorSettings } from '../../features/editor/editor-settings.tsx';
import { ExchangeSettings } from '../../features/import-export/import-export-settings.tsx';
import { TerminalSettings } from '../../features/terminal/terminal-settings.tsx';
import { TransferSettings } from '../../features/transfers/transfer-settings.tsx';
import { SecuritySettings } from '../../features/vault/security-settings.tsx';
import { AppearanceSettings } from '../../features/settings/appearance-settings.tsx';
import { ShortcutSettings } from '../../features/settings/shortcut-settings.tsx';

/** `Rows` renders the rows of setting.tsx, and nothing around them. */
export const sections: readonly { title: string; Rows: ComponentType }[] = [
  { title: 'Appearance', Rows: AppearanceSettings },
  { title: 'Terminal', Rows: TerminalSettings },
  { title: 'Transfers', Rows: TransferSettings },
  { title: 'Editor', Rows: EditorSettings },
  { title: 'Security', Rows: SecuritySettings },
  { title: 'Saved hosts', Rows: ExchangeSettings },
  { title: 'System', Rows: DesktopSettings },
  // The longest by far, so it buries no other.
  { title: 'Shortcuts', Rows: ShortcutSettings },
];
