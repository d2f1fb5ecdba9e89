/** Larger clipboard writes are ignored. */
const MAX_BASE64_LENGTH = 1024 * 1024;

/** Decodes an OSC 52 write, `SELECTION;BASE64`. A read request (`?`) returns `undefined`, and is never answered. */
export function decodeClipboardWrite(request: string): string | undefined {
  const encoded = request.slice(request.indexOf(';') + 1);
  if (encoded.length > MAX_BASE64_LENGTH) return undefined;
  try {
    return new TextDecoder().decode(Uint8Array.from(atob(encoded), (byte) => byte.charCodeAt(0))) || undefined;
  } catch {
    return undefined;
  }
}
