/**
 * Strips control characters, so that pasted text can neither end a bracketed paste early nor send keys such as Ctrl+C.
 */
export function cleanPaste(pasted: string): string {
  return pasted
    .replace(/\r\n?/g, '\n')
    .replaceAll('\x1b[200~', '')
    .replaceAll('\x1b[201~', '')
    .replace(/(?![\n\t])\p{Cc}/gu, '');
}
