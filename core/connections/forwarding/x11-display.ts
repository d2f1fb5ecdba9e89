/** This computer's X server: where it listens, and the cookie that it wants. */
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { HostConfig } from '../../openssh/config/host-config.ts';
import type { Machine } from '../../system/machine.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, systemCode } from '../../wire/errors.ts';

export const COOKIE_PROTOCOL = 'MIT-MAGIC-COOKIE-1';
const FIRST_PORT = 6000;
/**
 * The X server's cookie must expire after our own timeout. Once it has expired, the server may admit the client by
 * other means, as trusted.
 */
const TIMEOUT_SLACK_SECONDS = 60;
/** XQuartz starts on the first connection, which takes seconds. */
const XAUTH_MS = 20_000;
const XQUARTZ_XAUTH = '/opt/X11/bin/xauth';

export interface Display {
  /** The display's name for xauth. */
  name: string;
  address: { path: string } | { host: string; port: number };
  screen: number;
}

/** X servers for Windows set no DISPLAY, and listen on TCP only. */
export function findDisplay({ platform, env }: Pick<Machine, 'platform' | 'env'>): Display {
  const text = env.DISPLAY || (platform === 'win32' ? 'localhost:0' : undefined);
  if (text === undefined) throw new HawserError('config', 'DISPLAY is not set, so there is no X server to forward to.');
  const [, place, number = '', screen = '0'] = /^(?!-)([\w./:[\]-]*):(\d{1,4})(?:\.(\d{1,3}))?$/.exec(text) ?? [];
  if (place === undefined)
    throw new HawserError('config', `DISPLAY is “${escapeForDisplay(text)}”, which names no display.`);
  const at = (address: Display['address'], name = text) => ({ name, address, screen: Number(screen) });
  // The name of launchd's socket on macOS ends in the display's number.
  if (place.startsWith('/')) return at({ path: `${place}:${number}` });
  const port = FIRST_PORT + Number(number);
  if (/^(|unix|unix\/.*|.*\/unix)$/.test(place)) {
    return at(platform === 'win32' ? { host: '127.0.0.1', port } : { path: `/tmp/.X11-unix/X${Number(number)}` });
  }
  const host = place.replace(/^(tcp|inet6?)\//, '').replace(/^\[(.*)\]$/, '$1');
  // sshd stores the cookie of a forwarded display under its `unix:` name.
  return at({ host, port }, host === 'localhost' && platform !== 'win32' ? `unix:${number}.${screen}` : text);
}

/**
 * For trusted forwarding, returns the user's own cookie, or none if the X server authorises by other means. Otherwise
 * generates an untrusted cookie, and fails if it cannot.
 */
export async function cookieFor(display: Display, config: HostConfig, machine: Machine): Promise<Buffer | undefined> {
  const usual = machine.platform === 'darwin' && existsSync(XQUARTZ_XAUTH) ? XQUARTZ_XAUTH : 'xauth';
  const xauth = (...words: string[]) =>
    promisify(execFile)(config.xauthLocation ?? usual, words, {
      env: machine.env,
      timeout: XAUTH_MS,
      windowsHide: true,
    });
  const listed = async (...flags: string[]) => {
    const { stdout } = await xauth(...flags, 'list', display.name);
    const hex = new RegExp(`\\s${COOKIE_PROTOCOL}\\s+([\\da-f]+)`).exec(stdout)?.[1];
    return hex === undefined ? undefined : Buffer.from(hex, 'hex');
  };
  if (config.forwardX11Trusted) return listed().catch(() => undefined);

  const folder = await mkdtemp(join(tmpdir(), 'hawser-xauth-'));
  try {
    const file = ['-f', join(folder, 'cookie')];
    const seconds = config.forwardX11Timeout && config.forwardX11Timeout + TIMEOUT_SLACK_SECONDS;
    await xauth(...file, 'generate', display.name, COOKIE_PROTOCOL, 'untrusted', 'timeout', String(seconds));
    return (await listed(...file)) ?? (await Promise.reject(new Error('No cookie was made.')));
  } catch (cause) {
    const why =
      systemCode(cause) === 'ENOENT' ? 'xauth is not installed' : 'the X server gave xauth no restricted cookie';
    const text = `It cannot be restricted, since ${why}. For a host that you trust with your screen and keyboard, use -Y or ForwardX11Trusted.`;
    throw new HawserError('unsupported', text, { cause });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
