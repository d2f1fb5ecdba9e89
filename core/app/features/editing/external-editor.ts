/**
 * Starts the user's editor. A file is only ever passed to an editor, never opened by its extension, which could run it.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { shellWords } from '../../../openssh/words.ts';
import { hideTerminals } from '../../../system/hide-descriptors.ts';
import { type Machine, pathsOf } from '../../../system/machine.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';

/** An editor that cannot start exits at once, so after this long it is assumed to be running. */
const STARTING_MS = 1000;

const LINUX_EDITORS = ['gnome-text-editor', 'gedit', 'kate', 'kwrite', 'xed', 'pluma', 'mousepad', 'featherpad'];
/** These choose a program by the file's type, or run the file. */
const OPENERS =
  /^(xdg-open|gio|(gvfs|gnome|kde|exo)-open\d?|kioclient\d?|mimeopen|wslview|see|run-mailcap|start|explorer|rundll32|cmd|powershell|pwsh|[wc]script|mshta)$/;
/** These are safe only when given a script of their own, which then receives the file. */
const INTERPRETERS = /^((ba|da|k|z|fi|c|tc)?sh|python[\d.]*|perl|ruby|node|php|env|osascript)$/;

function wouldRun([program = '', ...words]: string[], platform: NodeJS.Platform): boolean {
  const name = pathsOf(platform)
    .basename(program)
    .toLowerCase()
    .replace(/\.exe$/, '');
  if (name === 'open') return platform !== 'darwin' || !words.some((word) => /^-[a-zA-Z]*[abet]$/.test(word));
  return OPENERS.test(name) || (INTERPRETERS.test(name) && words.every((word) => word.startsWith('-')));
}

/** The command lines to try in turn. The file's path is appended to each. */
export function editorPrograms(command: string, { platform, env }: Pick<Machine, 'platform' | 'env'>): string[][] {
  const typed = command.trim();
  if (typed === '') {
    // -t opens the user's editor for plain text, whatever the file's extension.
    if (platform === 'darwin') return [['/usr/bin/open', '-t']];
    if (platform === 'win32') return [[`${env.SystemRoot ?? 'C:\\Windows'}\\System32\\notepad.exe`]];
    return LINUX_EDITORS.map((program) => [program]);
  }
  if (platform === 'darwin' && /^[^"']*\.app\/?$/.test(typed)) return [['/usr/bin/open', '-a', typed]];
  // On Windows a path is often pasted without the quotes that its spaces need.
  const onWindows = () => typed.match(/^[^"]*?\.exe(?=\s|$)|"[^"]*"|\S+/gi)?.map((word) => word.replaceAll('"', ''));
  const words = platform === 'win32' ? (onWindows() ?? []) : shellWords(typed);
  const refuse = (why: string) => new HawserError('invalid-input', `${escapeForDisplay(words[0] ?? typed)} ${why}`);
  if (wouldRun(words, platform)) throw refuse('could run the file in place of showing it. Name an editor in Settings.');
  if (platform === 'win32' && /\.(bat|cmd)$/i.test(words[0] ?? '')) {
    throw refuse('is a batch file, which would take a name for commands. Name the editor’s .exe in Settings.');
  }
  return [words];
}

/** `path` is absolute, so no editor takes it for an option. */
export async function startEditor(programs: string[][], path: string, { env, home }: Machine): Promise<void> {
  for (const [named = '', ...words] of programs) {
    const program = named.replace(/^~(?=\/)/, () => home);
    const stdio = hideTerminals('ignore', 'ignore', 'ignore');
    // The working folder is not the copy's, where the file could be mistaken for a program or for the editor's
    // settings.
    const child = spawn(program, [...words, path], { cwd: home, env, detached: true, stdio });
    child.unref();
    if (!(await once(child, 'spawn').catch(() => false))) continue;
    const [status] = await once(child, 'exit', { signal: AbortSignal.timeout(STARTING_MS) }).catch(() => []);
    if (!status) return;
    const advice = 'An editor that runs in a terminal needs one named before it, as in “xterm -e vim”.';
    throw new HawserError(
      'unsupported',
      `${escapeForDisplay(program)} ended at once, with status ${status}. ${advice}`,
    );
  }
  const what =
    programs.length === 1 ? `${escapeForDisplay(programs[0]?.[0] ?? '')} could not be started` : 'No editor was found';
  throw new HawserError('unsupported', `${what}. Name yours in Settings.`);
}
