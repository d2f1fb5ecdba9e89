import { spawn } from 'node:child_process';
import { Duplex } from 'node:stream';
import { hideTerminals } from '../../system/hide-descriptors.ts';
import type { Machine } from '../../system/machine.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';

/** This much of the end of the command's standard error is kept, to explain a failure. */
const KEPT_ERROR_CHARACTERS = 500;
/** So that a chatty command (`ssh -vvv`) cannot flood the user. */
const MAX_LINES_PASSED_ON = 200;
/** How long to wait for the exit status after the command's output has ended. */
const EXIT_GRACE_MS = 500;

export function proxyCommandLine(command: string, { platform, env }: Machine): { program: string; args: string[] } {
  if (platform === 'win32') return { program: env.ComSpec ?? 'cmd.exe', args: ['/d', '/s', '/c', `"${command}"`] };
  return { program: env.SHELL || '/bin/sh', args: ['-c', `exec ${command}`] };
}

/** Runs a ProxyCommand, whose input and output are the connection. `onOutput` gets what it prints for the user. */
export function dialCommand(
  command: string,
  peerName: string,
  machine: Machine,
  onOutput: (text: string) => void,
): Duplex {
  const { program, args } = proxyCommandLine(command, machine);
  const stdio = hideTerminals('pipe', 'pipe', 'pipe');
  const child = spawn(program, args, { env: machine.env, stdio, windowsHide: true, windowsVerbatimArguments: true });
  let stderr = '';
  let lines = 0;
  let everAnswered = false;

  const stream = new Duplex({
    read: () => child.stdout.resume(),
    // A failed write means that the command has gone, which its exit explains better.
    writev: (writes, callback) => child.stdin.write(Buffer.concat(writes.map(({ chunk }) => chunk)), () => callback()),
    final: (callback) => child.stdin.end(() => callback()),
    destroy(error, callback) {
      child.kill();
      for (const pipe of [child.stdin, child.stdout, child.stderr]) pipe.destroy();
      child.unref();
      callback(error);
    },
  });

  function finish(how: string): void {
    if (stream.destroyed) return;
    if (everAnswered) return void stream.push(null);
    const quoted = stderr.trim() && ` It said "${escapeForDisplay(stderr.trim().replace(/\s*\n\s*/g, ' '))}".`;
    stream.destroy(
      new HawserError('proxy', `The ProxyCommand for ${peerName} ${how} without reaching an SSH server.${quoted}`),
    );
  }

  child.stdin.on('error', () => {});
  child.stdout.on('data', (chunk: Buffer) => {
    everAnswered = true;
    if (!stream.push(chunk)) child.stdout.pause();
  });
  child.stdout.on('end', () => setTimeout(() => finish('closed its output'), everAnswered ? 0 : EXIT_GRACE_MS).unref());
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(-KEPT_ERROR_CHARACTERS);
    if (lines < MAX_LINES_PASSED_ON) onOutput(text);
    lines += text.split('\n').length;
  });
  child.on('error', () => finish(`could not be started by ${program}, and so ended`));
  child.on('close', (status, signal) => finish(`ended with ${signal ?? `status ${status}`}`));
  return stream;
}
