/** Serves the renderer's files with their security headers, for both Electron and browser mode. */
import { readFileSync } from 'node:fs';
import { extname, join } from 'node:path';

/** Replaced at build time: Vite's address under `npm run dev`, and empty in every other build. */
const DEV_SERVER = process.env.HAWSER_DEV_SERVER;

const MEDIA_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.woff2': 'font/woff2',
};

/** No segment starts with a dot or contains a percent escape, so a matching path cannot leave the folder. */
const BUILT_PATH = /^(\/[\w-][\w.-]*)+$/;

export interface PageFile {
  status: number;
  headers: Record<string, string>;
  body: Buffer;
}

function contentSecurityPolicy(connectTo: string[]): string {
  const connect = DEV_SERVER ? [...connectTo, DEV_SERVER.replace('http', 'ws')] : connectTo;
  return [
    "default-src 'none'",
    DEV_SERVER ? "script-src 'self' 'unsafe-inline'" : "script-src 'self'",
    // xterm and react-aria write style elements. With no source to load from, a style can leak nothing.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data: blob:",
    "font-src 'self'",
    `connect-src ${connect.join(' ') || "'none'"}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; ');
}

/** `connectTo` lists the only origins that the page's scripts may connect to. */
export async function readPageFile(folder: string, url: URL, connectTo: string[] = []): Promise<PageFile> {
  const found = await (DEV_SERVER ? fromDevServer(url) : fromFolder(folder, url)).catch(() => undefined);
  return {
    status: found ? 200 : 404,
    body: found?.body ?? Buffer.from('Not found\n'),
    headers: {
      'Content-Type': found?.type ?? 'text/plain',
      'Content-Security-Policy': contentSecurityPolicy(connectTo),
      'Cross-Origin-Resource-Policy': 'same-origin',
      'X-Content-Type-Options': 'nosniff',
      'Referrer-Policy': 'no-referrer',
      'Cache-Control': 'no-cache',
    },
  };
}

/** Reads synchronously, because the files are few and small and the window is waiting for each of them. */
async function fromFolder(folder: string, { pathname }: URL) {
  const path = pathname === '/' ? '/index.html' : pathname;
  const type = MEDIA_TYPES[extname(path)];
  return type && BUILT_PATH.test(path) ? { type, body: readFileSync(join(folder, path)) } : undefined;
}

async function fromDevServer({ pathname, search }: URL) {
  const response = await fetch(`${DEV_SERVER}${pathname}${search}`);
  if (!response.ok) return undefined;
  return { type: response.headers.get('Content-Type'), body: Buffer.from(await response.arrayBuffer()) };
}
