/** Serves the renderer from its own URL scheme, and restricts its navigation and permissions. */
import { app, protocol, session } from 'electron';
import { readPageFile } from '../core/app/page-files.ts';

const SCHEME = 'hawser';
export const PAGE_URL = `${SCHEME}://app/`;

/** The terminal's Copy and Paste need these. Every other permission is denied. */
const CLIPBOARD = new Set(['clipboard-read', 'clipboard-sanitized-write']);

/** Must run before the app is ready. */
export function restrictWebContents(): void {
  protocol.registerSchemesAsPrivileged([
    { scheme: SCHEME, privileges: { standard: true, secure: true, codeCache: true } },
  ]);
  app.on('web-contents-created', (_event, contents) => {
    contents.setWindowOpenHandler(() => ({ action: 'deny' }));
    contents.on('will-attach-webview', (event) => event.preventDefault());
    contents.on('will-frame-navigate', (event) => {
      // A page that reloads itself navigates too.
      if (event.url !== PAGE_URL) event.preventDefault();
    });
  });
}

export function servePage(folder: string): void {
  const { defaultSession } = session;
  defaultSession.setPermissionRequestHandler((_contents, permission, answer) => answer(CLIPBOARD.has(permission)));
  defaultSession.setPermissionCheckHandler((_contents, permission) => CLIPBOARD.has(permission));
  defaultSession.on('will-download', (event) => event.preventDefault());
  // With a language set, Chromium fetches its dictionary: a request that the user did not ask for.
  defaultSession.setSpellCheckerLanguages([]);
  // Deprecated in favour of `protocol.handle`, but that loads all of Node's `fetch` first, which delays start-up.
  protocol.registerBufferProtocol(SCHEME, async ({ url }, answer) => {
    const { status, headers, body } = await readPageFile(folder, new URL(url));
    answer({ statusCode: status, headers, data: body });
  });
}
