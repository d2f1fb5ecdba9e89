const WINDOWS_ILLEGAL = /[<>:"/\\|?*]|[^ -\u{10ffff}]|[\udc80-\udcff]|[. ]$/gu;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|com[0-9¹²³]|lpt[0-9¹²³]) *(\.|$)/i;

function escaped(character: string): string {
  const byte = character.charCodeAt(0) & 0xff;
  return `%${byte.toString(16).toUpperCase().padStart(2, '0')}`;
}

/** Escapes what Windows forbids in a name as `%XX`: `a:b` is `a%3Ab`, `x.` is `x%2E`, and `COM1` is `%43OM1`. */
export function legalOnWindows(name: string): string {
  const spelled = name.replace(WINDOWS_ILLEGAL, escaped);
  return WINDOWS_DEVICE.test(spelled) ? escaped(spelled) + spelled.slice(1) : spelled;
}
