import * as Icon from 'lucide-react';
import type { Row } from '../model/rows.ts';

interface FileIcon {
  Icon: Icon.LucideIcon;
  /** The name of a colour in file-list.module.css. Grey if absent. */
  colour?: 'blue' | 'green' | 'amber' | 'violet' | 'red';
}

const ICONS_BY_EXTENSION: [RegExp, FileIcon][] = [
  [/\.(png|jpe?g|gif|webp|avif|bmp|ico|svg|tiff?|heic)$/, { Icon: Icon.FileImage, colour: 'violet' }],
  [/\.(mp[34]|m4[av]|wav|flac|ogg|webm|mkv|mov|avi)$/, { Icon: Icon.FilePlay, colour: 'violet' }],
  [/\.(zip|tar|t?gz|bz2|xz|zst|7z|rar|deb|rpm)$/, { Icon: Icon.FileArchive, colour: 'amber' }],
  [/\.([cm]?[jt]sx?|html?|css|py|rb|go|rs|c|h|cpp|java|php|sh|sql)$/, { Icon: Icon.FileCode, colour: 'green' }],
  [/\.(json|xml|ya?ml|toml|conf|ini|env)$/, { Icon: Icon.FileCog, colour: 'green' }],
  [/\.([ct]sv|xlsx?|ods)$/, { Icon: Icon.FileSpreadsheet, colour: 'green' }],
  [/\.pdf$/, { Icon: Icon.FileText, colour: 'red' }],
  [/\.log$/, { Icon: Icon.ScrollText }],
  [/\.(txt|md)$/, { Icon: Icon.FileText }],
];

export function iconOf({ entry, opens, folded }: Row): FileIcon {
  if (entry.unsafe) return { Icon: Icon.TriangleAlert, colour: 'amber' };
  if (opens) return { Icon: entry.kind === 'link' ? Icon.FolderSymlink : Icon.Folder, colour: 'blue' };
  if (entry.kind === 'link') return { Icon: entry.link?.leadsTo === 'nothing' ? Icon.Unlink : Icon.Link };
  if (entry.kind === 'other') return { Icon: Icon.FileCog };
  return ICONS_BY_EXTENSION.find(([ending]) => ending.test(folded))?.[1] ?? { Icon: Icon.File };
}
