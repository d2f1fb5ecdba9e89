import {
  File,
  FileArchive,
  FileCode,
  FileCog,
  FileImage,
  FileText,
  Folder,
  FolderSymlink,
  Link,
  type LucideIcon,
  TriangleAlert,
  Unlink,
} from 'lucide-react';
import type { Row } from '../model/rows.ts';

const ICONS_BY_EXTENSION: [RegExp, LucideIcon][] = [
  [/\.(png|jpe?g|gif|webp|avif|bmp|ico|svg|tiff?|heic)$/, FileImage],
  [/\.(zip|tar|t?gz|bz2|xz|zst|7z|rar|deb|rpm)$/, FileArchive],
  [/\.([cm]?[jt]sx?|json|html?|css|py|rb|go|rs|c|h|cpp|java|php|sh|sql|xml|ya?ml|toml)$/, FileCode],
  [/\.(txt|md|log|csv|pdf|conf|ini)$/, FileText],
];

export function iconOf({ entry, opens, folded }: Row): LucideIcon {
  if (entry.unsafe) return TriangleAlert;
  if (entry.kind === 'link') return opens ? FolderSymlink : entry.link?.leadsTo === 'nothing' ? Unlink : Link;
  if (opens) return Folder;
  if (entry.kind === 'other') return FileCog;
  return ICONS_BY_EXTENSION.find(([ending]) => ending.test(folded))?.[1] ?? File;
}
