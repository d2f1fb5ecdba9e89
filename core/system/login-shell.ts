import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { defaultShell } from './default-shell.ts';
import { hideEverything } from './hide-descriptors.ts';
import type { Machine } from './machine.ts';

/** Start-up files that load a version manager take a second or two; one that waits for input never ends. */
const TIMEOUT_MS = 5000;
/** Several times the largest environment that a kernel passes on, with room for a verbose start-up file. */
const MAX_OUTPUT_BYTES = 4 * 1024 * 1024;

/** These describe the shell that we asked, not the user's set-up. */
const SHELL_OWN = new Set(['_', 'OLDPWD', 'PWD', 'SHLVL']);

/**
 * An app started from the Dock or a launcher has a bare PATH and often the wrong SSH_AUTH_SOCK. This gives the
 * machine's environment with the login shell's merged into it. It never fails: on Windows, when started from a
 * terminal, or if the shell gives no answer in time, the environment is the machine's own.
 */
export async function loginShellEnvironment(machine: Machine, timeoutMs = TIMEOUT_MS): Promise<Machine['env']> {
  const { platform, env } = machine;
  if (platform === 'win32' || (env.TERM && env.TERM !== 'dumb' && env.TERM !== 'linux')) return env;
  const entries = (await askShell(machine, timeoutMs))
    .split('\0')
    .map((entry) => /^([^=]+)=(.*)$/s.exec(entry) ?? [])
    .filter(([, name]) => name !== undefined && !SHELL_OWN.has(name))
    .map(([, name, value]) => [name, value]);
  return { ...env, ...Object.fromEntries(entries) };
}

function askShell({ platform, env, home }: Machine, timeoutMs: number): Promise<string> {
  const shell = defaultShell({ platform, env }).program;
  const mark = randomBytes(12).toString('hex');
  const script = `/bin/echo ${mark}; /usr/bin/env -0; /bin/echo ${mark}`;
  // csh takes -l only as its sole flag.
  const flags = /csh$/.test(shell) ? ['-i', '-c'] : ['-i', '-l', '-c'];
  // Detached, because an interactive shell would otherwise take over our terminal, if we have one.
  const child = spawn(shell, [...flags, script], {
    env,
    cwd: home,
    detached: true,
    stdio: hideEverything('ignore', 'pipe', 'ignore'),
  });
  return new Promise((resolve) => {
    let output = '';
    const finish = (answer: string) => {
      clearTimeout(timer);
      child.stdout.destroy();
      child.unref();
      resolve(answer);
    };
    const giveUp = () => {
      if (child.pid !== undefined && child.exitCode === null && child.signalCode === null)
        process.kill(-child.pid, 'SIGKILL');
      finish('');
    };
    const timer = setTimeout(giveUp, timeoutMs);
    child.on('error', () => finish('')).on('close', () => finish(''));
    // The second mark ends the wait: an agent that a start-up file left running may hold the pipe open for good.
    child.stdout.setEncoding('utf8').on('data', (text: string) => {
      output += text;
      const [, answer = '', after] = output.split(`${mark}\n`);
      if (after !== undefined) finish(answer);
      else if (output.length > MAX_OUTPUT_BYTES) giveUp();
    });
  });
}
