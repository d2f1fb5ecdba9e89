import type { Machine } from '../../core/system/machine.ts';

export function hasDisplay({ platform, env }: Pick<Machine, 'platform' | 'env'>): boolean {
  // On these systems a window opens on the computer's own screen, which a user who logged in over SSH cannot see.
  if (platform === 'darwin' || platform === 'win32') return !env.SSH_CONNECTION;
  return Boolean(env.DISPLAY || env.WAYLAND_DISPLAY);
}

export function browserCommand(platform: NodeJS.Platform, address: string): [string, ...string[]] {
  if (platform === 'win32') return ['rundll32', 'url.dll,FileProtocolHandler', address];
  return [platform === 'darwin' ? 'open' : 'xdg-open', address];
}

/** Chromium's sandbox does not run as root. For every other user it stays on. */
export function sandboxFlags({ platform, uid }: Pick<Machine, 'platform' | 'uid'>): string[] {
  return platform === 'linux' && uid === 0 ? ['--no-sandbox'] : [];
}
