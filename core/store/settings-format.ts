import * as z from 'zod';

/** A feature adds its own settings here, and applies their defaults where it reads them. */
export const settingsFile = z.object({
  /** `system` if absent. */
  theme: z.enum(['system', 'light', 'dark']).optional(),
  /** Turns on the terminals' screen reader mode. */
  screenReader: z.boolean().optional(),
  /** Replaces a command's default shortcuts, by command id. An empty list means no shortcut. */
  shortcuts: z.record(z.string(), z.array(z.string())).optional(),
  /** The sidebar's collapsed sections. */
  collapsedGroups: z.array(z.string()).optional(),
  sidebarHidden: z.boolean().optional(),
  /** In pixels. */
  sidebarWidth: z.number().positive().optional(),
  /** The name of an installed font; JetBrains Mono if absent or empty. */
  terminalFont: z.string().max(100).optional(),
  /** In pixels; 13 if absent. */
  terminalFontSize: z.int().min(6).max(72).optional(),
  /** The id of a colour scheme. One that is absent or unknown follows the theme. */
  terminalScheme: z.string().optional(),
  /** Turns off the terminal's minimum contrast, so that text keeps exactly the colour that a program gave it. */
  exactColours: z.boolean().optional(),
  /** 10,000 if absent. */
  scrollbackLines: z.int().min(0).max(100_000).optional(),
  copyOnSelect: z.boolean().optional(),
  /** `flash` if absent. */
  bell: z.enum(['flash', 'sound', 'off']).optional(),
  /** What happens when a program in a terminal writes to the clipboard; `ask` if absent. */
  clipboardWrites: z.enum(['ask', 'never']).optional(),
  /** Each new terminal is logged. */
  logTerminals: z.boolean().optional(),
  /** The program of local shell tabs; the user's own shell if absent or empty. */
  localShell: z.string().optional(),
  /** Idle time until the vault locks; 0 means never. */
  lockAfterMinutes: z.number().nonnegative().optional(),
  /** Files open in the user's own editor, and not in the built-in one. */
  externalEditor: z.boolean().optional(),
  /** That editor's command; the system's text editor if absent or empty. */
  editorCommand: z.string().optional(),
  showHiddenFiles: z.boolean().optional(),
  /** Favourite local folders. Those of a host are in its preferences. */
  favouriteFolders: z.array(z.string()).optional(),
  /** Copies keep their times and permissions. */
  preserveAttributes: z.boolean().optional(),
  /** Copies keep their modification times, even without `preserveAttributes`. A new install starts with it on. */
  keepTimes: z.boolean().optional(),
  /** The remembered answer when a transfer would overwrite a file; `ask` if absent. */
  whenFileExists: z.enum(['ask', 'replace', 'newer', 'skip', 'keep-both']).optional(),
  /** Transfers follow symbolic links instead of copying them. */
  followLinks: z.boolean().optional(),
  /** In bytes per second, for all transfers together. Absent or 0 means no limit. */
  speedLimit: z.number().nonnegative().optional(),
});

export type AppSettings = z.infer<typeof settingsFile>;
