export const CHARSETS = [
  { id: 'utf-8', label: 'Unicode (UTF-8)' },
  { id: 'windows-1252', label: 'Western (Windows-1252)' },
  { id: 'iso-8859-1', label: 'Western (ISO 8859-1)' },
  { id: 'iso-8859-15', label: 'Western (ISO 8859-15)' },
  { id: 'cp850', label: 'Western (DOS 850)' },
  { id: 'windows-1250', label: 'Central European (Windows-1250)' },
  { id: 'iso-8859-2', label: 'Central European (ISO 8859-2)' },
  { id: 'windows-1257', label: 'Baltic (Windows-1257)' },
  { id: 'windows-1251', label: 'Cyrillic (Windows-1251)' },
  { id: 'koi8-r', label: 'Cyrillic (KOI8-R)' },
  { id: 'cp866', label: 'Cyrillic (DOS 866)' },
  { id: 'windows-1253', label: 'Greek (Windows-1253)' },
  { id: 'windows-1254', label: 'Turkish (Windows-1254)' },
  { id: 'windows-1255', label: 'Hebrew (Windows-1255)' },
  { id: 'windows-1256', label: 'Arabic (Windows-1256)' },
  { id: 'windows-874', label: 'Thai (Windows-874)' },
  { id: 'gb18030', label: 'Chinese, simplified (GB18030)' },
  { id: 'big5', label: 'Chinese, traditional (Big5)' },
  { id: 'shift_jis', label: 'Japanese (Shift JIS)' },
  { id: 'euc-jp', label: 'Japanese (EUC-JP)' },
  { id: 'euc-kr', label: 'Korean (EUC-KR)' },
];

/** Valid for a file's contents, but not for file names. */
export const WIDE_CHARSETS = [
  { id: 'utf-16le', label: 'Unicode (UTF-16 LE)' },
  { id: 'utf-16be', label: 'Unicode (UTF-16 BE)' },
];

/** Adds `id` to the options if it is missing, since the stored charset may be any that iconv-lite knows. */
export function withCharset(id: string, options: typeof CHARSETS): typeof CHARSETS {
  return options.some((option) => option.id === id) ? options : [...options, { id, label: id }];
}
