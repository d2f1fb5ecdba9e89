import { systemCode } from '../wire/errors.ts';

/** Whether a process has this id. Another user's may not be signalled, but it runs. */
export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}
