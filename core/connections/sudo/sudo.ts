/** Access to a host's files as another user, by starting its sftp-server through sudo. */

import type { FileSystem } from '../../files/file-system.ts';
import { SftpFiles } from '../../files/sftp/sftp-files.ts';
import { remoteAcls } from '../../files/shell/acl.ts';
import { findSftpServer } from '../../files/shell/find-sftp-server.ts';
import { runsCommands } from '../../files/shell/remote-shell.ts';
import { SftpClient } from '../../sftp/client.ts';
import { excerpt } from '../../sftp/preamble.ts';
import { ServerProfile } from '../../ssh/server-profile.ts';
import { abortable, Mutex, throwIfAborted } from '../../system/async.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Connection, FilesOptions } from '../connection.ts';
import type { SudoQuestion } from '../prompts.ts';
import { type SudoCommand, SudoProcess } from './sudo-process.ts';

/** As long as Debian's sudo remembers a password, counted from its last use. */
const REMEMBER_MS = 15 * 60 * 1000;
const NOT_FOUND_STATUS = 127;

export type AskSudo = (question: SudoQuestion, signal: AbortSignal) => Promise<string | undefined>;

interface Request extends FilesOptions {
  user: string;
  /** Replaces the default command. It can be given a password only if it starts with sudo. */
  command?: string;
}

/** Runs sudo on one connection, and caches its passwords and the path of sftp-server. */
export class Sudo {
  readonly #connection: Connection;
  readonly #ask: AskSudo;
  /** Ensures that two panes opened together ask for the password only once. */
  readonly #mutex = new Mutex();
  readonly #passwords = new Map<string, string>();
  #forgetting: NodeJS.Timeout | undefined;
  #runsCommands = false;
  #server: string | undefined;

  constructor(connection: Connection, ask: AskSudo) {
    this.#connection = connection;
    this.#ask = ask;
    connection.shared.secretsForgotten.on(() => this.#passwords.clear());
  }

  async openFiles(request: Request): Promise<FileSystem> {
    const line = await this.#commandLine(request);
    const [, sudo, rest] = /^\s*((?:\S*\/)?sudo)\s+(.*)$/s.exec(line) ?? [];
    const command = sudo && rest ? { sudo, rest } : undefined;
    const client = await this.#withoutPassword(command ? `env LC_ALL=C ${sudo} -n ${rest}` : line, request, command);
    // The shell of the user who logged in may be able to read an ACL, though not to copy it.
    const acls = client.profile.cautious ? undefined : remoteAcls(this.#connection);
    return new SftpFiles(client, { user: request.user, acls });
  }

  async #commandLine({ user, command, signal }: Request): Promise<string> {
    // A forced command could serve SFTP as the user who logged in, and that would be mistaken for the sudo user.
    this.#runsCommands ||= await runsCommands(this.#connection, signal);
    if (!this.#runsCommands) throw this.#failure(user, 'This account may not run commands, so it cannot use sudo.');
    if (command) return command;
    this.#server ??= await findSftpServer(this.#connection, signal);
    if (this.#server) return `sudo -u ${shellQuote(user)} ${shellQuote(this.#server)}`;
    throw this.#failure(user, 'No sftp-server program was found. Install OpenSSH’s, or give a custom command.');
  }

  /** With -n sudo never reads its input, so SFTP can begin at once. */
  async #withoutPassword(line: string, request: Request, otherwise?: SudoCommand): Promise<SftpClient> {
    const { user, bulk, signal } = request;
    const session = await this.#connection.openSession({ program: { kind: 'exec', command: line }, bulk, signal });
    try {
      return await SftpClient.start(session, { stderr: session.stderr, profile: new ServerProfile(request), signal });
    } catch (error) {
      if (!hasCode(error, 'unsupported')) throw error;
      if (!otherwise) throw this.#failure(user, `The custom command failed. ${error.message}`);
    }
    const exclusively = async () => {
      for (;;) {
        const client = await this.#withPassword(otherwise, request);
        if (client) return client;
      }
    };
    return abortable(this.#mutex.runExclusive(exclusively), signal);
  }

  /**
   * sftp-server prints nothing on start, so there is no sign that a password was right. SFTP data must follow it
   * unconfirmed, and after a wrong password sudo would count that data as a second attempt. A new password is therefore
   * checked with `sudo -v` first. Returns undefined if the cached password is no longer valid.
   */
  async #withPassword(command: SudoCommand, request: Request): Promise<SftpClient | undefined> {
    const { user, bulk, signal } = request;
    throwIfAborted(signal);
    const run = await SudoProcess.start(this.#connection, command, bulk, signal);
    const { session } = run;
    let refused = false;
    try {
      const owner = await run.nextPrompt(signal);
      if (owner === undefined) throw await this.#refusal(user, run);
      const remembered = this.#passwords.get(owner);
      const password = remembered ?? (await this.#learnPassword(command, request, owner));
      run.answer(password);
      void run.prompted.then((again) => {
        refused = again !== undefined;
        if (refused) session.destroy();
      });
      try {
        const client = await SftpClient.start(session, {
          stderr: session.stderr,
          profile: new ServerProfile(request),
          signal,
        });
        this.#remember(owner, password);
        return client;
      } catch (error) {
        if (!refused && !hasCode(error, 'unsupported')) throw error;
        this.#passwords.delete(owner);
        if (!refused) throw await this.#refusal(user, run);
        if (remembered !== undefined) return undefined;
        throw this.#failure(user, 'sudo refused the password, or wants more than a password.');
      }
    } catch (error) {
      session.destroy();
      throw error;
    }
  }

  async #learnPassword({ sudo }: SudoCommand, { user, signal }: Request, owner: string): Promise<string> {
    let password = await this.#askPassword(user, owner, false, signal);
    const run = await SudoProcess.start(this.#connection, { sudo, rest: `-u ${shellQuote(user)} -v` }, false, signal);
    try {
      run.session.resume();
      // sudoers may treat -v differently from the command. In that case the command itself checks the password.
      if ((await run.nextPrompt(signal)) !== owner) return password;
      for (;;) {
        run.answer(password);
        if ((await run.nextPrompt(signal)) === undefined) break;
        password = await this.#askPassword(user, owner, true, signal);
      }
      const exit = await run.session.exit;
      if (exit.kind === 'status' && exit.status !== 0) throw await this.#refusal(user, run);
      return password;
    } finally {
      run.session.destroy();
    }
  }

  async #askPassword(user: string, owner: string, retry: boolean, signal = new AbortController().signal) {
    const { label: name, hostName: host, port, user: login } = this.#connection.config;
    const password = await this.#ask({ asker: { name, user: login, host, port }, user, owner, retry }, signal);
    if (password !== undefined) return password;
    throw new HawserError('cancelled', 'sudo needs a password, and none was given.');
  }

  #remember(owner: string, password: string): void {
    this.#passwords.set(owner, password);
    clearTimeout(this.#forgetting);
    this.#forgetting = setTimeout(() => this.#passwords.clear(), REMEMBER_MS).unref();
  }

  /**
   * sudo gives its reason only as text, which LC_ALL=C keeps in English. The text selects only the advice that is
   * shown.
   */
  async #refusal(user: string, run: SudoProcess): Promise<HawserError> {
    const exit = await run.session.exit;
    const output = excerpt(Buffer.from(run.output));
    const advice =
      exit.kind === 'status' && exit.status === NOT_FOUND_STATUS
        ? 'sudo is not installed there. Give a custom command that does without it.'
        : /must have a tty/.test(run.output)
          ? `sudo insists on a terminal there. Add “Defaults:${escapeForDisplay(this.#connection.config.user)} !requiretty” to sudoers.`
          : 'sudo refused.';
    return this.#failure(user, output ? `${advice} The server said: ${output}` : advice);
  }

  #failure(user: string, why: string): HawserError {
    return new HawserError(
      'sudo',
      `Could not become ${escapeForDisplay(user)} on ${escapeForDisplay(this.#connection.config.label)}. ${why}`,
    );
  }
}
