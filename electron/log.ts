import type { LogFile, LogLevel } from '../core/app/log-file.ts';
import { thisMachine } from '../core/system/machine.ts';

let loading: Promise<LogFile> | undefined;

/** The main thread writes to the log directly, since it may have to record that the core's thread has died. */
export function mainLog(): Promise<LogFile> {
  loading ??= import('../core/app/log-file.ts').then(({ LogFile }) => new LogFile(thisMachine()));
  return loading;
}

export async function writeLog(level: LogLevel, text: string): Promise<void> {
  const log = await mainLog();
  log.write(level, text);
  await log.flush();
}
