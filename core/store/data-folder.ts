import { type Machine, pathsOf } from '../system/machine.ts';

/** The folder that holds all of Hawser's stored files. It may not exist yet. */
export function dataFolder({ platform, env, home }: Machine): string {
  const { isAbsolute, join, resolve } = pathsOf(platform);
  if (env.HAWSER_HOME) return resolve(env.HAWSER_HOME);
  if (platform === 'win32') return join(env.APPDATA || join(home, 'AppData', 'Roaming'), 'Hawser');
  if (platform === 'darwin') return join(home, 'Library', 'Application Support', 'Hawser');
  // The XDG specification says to ignore a relative path.
  const base = env.XDG_CONFIG_HOME && isAbsolute(env.XDG_CONFIG_HOME) ? env.XDG_CONFIG_HOME : join(home, '.config');
  return join(base, 'hawser');
}

/** The folder for Chromium's own files, including the lock that allows one instance of the app for each data folder. */
export function windowFolder(machine: Machine): string {
  return pathsOf(machine.platform).join(dataFolder(machine), 'window');
}
