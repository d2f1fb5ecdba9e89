import {
  escapeForDisplay,
  type FileEntry,
  type Folder,
  type FoundEntry,
  fold,
  namePattern,
} from '../../../../core/app/contract.ts';

export interface Row {
  /** The path. */
  key: string;
  folder: string;
  entry: FileEntry & { within?: string };
  folded: string;
  /** A key whose plain string order is the natural order. `Intl.Collator` would take seconds for 100,000 names. */
  natural: string;
  hidden: boolean;
  /** A folder, or a link to one. */
  opens: boolean;
}

/** Prefixes each number with its length, so that `file9` sorts before `file10`. */
function naturalKey(folded: string): string {
  return folded.replace(/0*(\d+)/g, (_, digits: string) => `0${String.fromCharCode(digits.length)}${digits}`);
}

export function toRow(entry: FileEntry | FoundEntry, listed: { path: string; prefix: string }): Row {
  const folded = fold(entry.label ?? entry.name);
  return {
    key: 'path' in entry ? entry.path : listed.prefix + entry.name,
    folder: 'path' in entry ? entry.folder : listed.path,
    entry,
    folded,
    natural: naturalKey(folded),
    hidden: entry.name.startsWith('.') && !entry.unsafe,
    opens: !entry.unsafe && (entry.link?.leadsTo ?? entry.kind) === 'folder',
  };
}

/** Escaped for display. */
export function labelOf({ entry }: Row): string {
  return escapeForDisplay(entry.label ?? entry.name);
}

/** The folder that holds a result of a search in `searched`. Escaped for display. */
export function folderOfResult({ entry: { within } }: Row, { text, separator }: Folder): string {
  return escapeForDisplay(within ? `${text}${text.endsWith(separator) ? '' : separator}${within}` : text);
}

export function filterRows(rows: readonly Row[], filter: string, showHidden: boolean): readonly Row[] {
  const matches = namePattern(filter);
  // A filter that starts with a dot shows hidden files.
  const hiding = !showHidden && !filter.startsWith('.');
  return rows.filter((row) => !(hiding && row.hidden) && (!filter || matches(row.folded)));
}

/** Reverses `escapeForDisplay` in an edited name, so that unprintable bytes in the unedited part are preserved. */
export function editedName(original: string, edited: string): string {
  let name = edited;
  for (const character of new Set(original)) {
    if (escapeForDisplay(character) !== character) name = name.replaceAll(escapeForDisplay(character), character);
  }
  return edited === escapeForDisplay(original) ? original : name;
}
