/** A kept shell: one that runs in the server's tmux, and so outlives its connection. */
import { Writable } from 'node:stream';
import type { Connection } from '../../../connections/connection.ts';
import type { Exit, TerminalSize } from '../../../ssh/session-types.ts';
import { deferred } from '../../../system/async.ts';
import { HawserError } from '../../../wire/errors.ts';
import { nameFromBytes } from '../../../wire/names.ts';
import { isShellName, type ProcessInfo, remoteShellsOf } from '../../process-info.ts';
import type { ThemeColours } from '../../terminal-types.ts';
import type { BackendRequest, KeptShellControl, TerminalBackend } from '../backend.ts';
import { ControlClient, type Reply } from './control-client.ts';
import { type Launched, launchTmux } from './launch.ts';
import { END_SERVER, linkAgentCommand, PANE } from './launch-script.ts';
import { PaneOutput } from './pane-output.ts';
import { QueryFilter } from './query-filter.ts';
import type { Snapshot } from './snapshot.ts';

/** Longer input goes through a paste buffer, since `send-keys` manages only about 50 kB a second. */
const MAX_KEYS_BYTES = 32;
/** tmux refuses a larger window. */
const MAX_CELLS = 10_000;
/** Output that tmux has held for longer than this is skipped on Ctrl+C. Less is drawn sooner than a snapshot. */
const MAX_LAG_MS = 200;
/** A client is taken for gone when it has missed this many heartbeats. */
export const HEARTBEAT = { intervalMs: 10_000, missed: 2.5 };

export interface KeptShellRequest extends BackendRequest {
  /** Identifies the shell on its host. */
  name: string;
  /** Identifies the session across its connections, so that a client which it has lost can be removed. */
  sessionId: string;
  /** Whether to start the shell if it is not running. */
  mayStart: boolean;
}

/** Written to the pane's terminal, so that tmux's screen and ours stay alike: scroll up to the cursor, drop the history. */
const CLEAR = String.raw`run-shell -b -t ${PANE} '{ [ #{cursor_y} = 0 ] || printf "\033[#{cursor_y}S\033[#{cursor_y}A"; printf "\033[3J"; } 2>/dev/null >#{pane_tty}; :'`;

const resizeCommand = ({ columns, rows }: TerminalSize) =>
  `resize-window -t ${PANE} -x ${Math.min(columns, MAX_CELLS)} -y ${Math.min(rows, MAX_CELLS)}`;

/** Commands that write exactly these bytes to the pane. */
function inputCommands(bytes: Buffer, version: number): string[] {
  // A buffer cannot hold a zero byte.
  const parts = bytes.toString('latin1').match(/[^\0]+|\0{1,32}/g) ?? [];
  return parts.flatMap((part) => {
    if (part.length <= MAX_KEYS_BYTES) {
      return `send-keys -t ${PANE} -H${Buffer.from(part, 'latin1').toString('hex').replace(/../g, ' $&')}`;
    }
    const text = part.replace(/[^\w ]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`);
    // From 3.7 on, tmux escapes control characters in a paste unless it is given -S.
    return [`set-buffer -b input -- "${text}"`, `paste-buffer -t ${PANE} -b input -dr${version >= 307 ? 'S' : ''}`];
  });
}

export class TmuxBackend implements TerminalBackend {
  readonly input = new Writable({ write: (chunk, _, done) => this.#type(chunk, done) });
  readonly outputs;
  readonly hasTerminal = true;
  readonly exit: Promise<Exit>;
  readonly kept: KeptShellControl;
  readonly runsCommand: boolean;
  readonly folderMissing: boolean;
  readonly #connection: Connection;
  readonly #launched: Launched;
  readonly #control: ControlClient;
  readonly #output: PaneOutput;
  readonly #heartbeat: NodeJS.Timeout;
  readonly #over = deferred<Exit>();
  #size: TerminalSize;
  /** The size that tmux last reported, which another client may have set. */
  #windowSize: string | undefined;
  #clients = 1;
  #lagMs = 0;
  #heartbeats = 0;
  #shellExit: Exit | undefined;

  private constructor(connection: Connection, launched: Launched, request: KeptShellRequest) {
    const { channel, isNew, version } = launched;
    const { size, sessionId } = request;
    this.#connection = connection;
    this.#launched = launched;
    this.#size = size;
    this.kept = {
      name: request.name,
      resumed: !isNew,
      setColours: (colours) => this.#setColours(colours),
      clear: () => this.#control.send([CLEAR]),
    };
    this.runsCommand = Boolean(connection.config.remoteCommand) && !request.folder;
    this.folderMissing = launched.folderMissing;
    this.exit = this.#over.promise;
    this.#control = new ControlClient((line, done) => channel.write(line, 'latin1', () => done?.()), {
      onOutput: (bytes, ageMs) => {
        this.#lagMs = ageMs;
        this.#output.write(bytes);
      },
      onNotification: (name, rest) => this.#onNotification(name, rest),
    });
    this.#output = new PaneOutput({
      ...request,
      control: this.#control,
      filter: new QueryFilter(version),
      setReading: (reading) => (reading ? channel.resume() : channel.pause()),
      onDrawn: (snapshot) => this.#onDrawn(snapshot),
      onExit: (exit) => {
        this.#shellExit = exit;
        this.#control.send(END_SERVER);
      },
      onError: (error) => this.#fail(error),
    });
    this.outputs = [this.#output.stream];

    this.#setColours(request.screen.settings.colours);
    this.#replaceLostClient(`@client-${sessionId}`);
    this.#control.send([`refresh-client -B 'state::#{pane_dead},#{session_attached}'`]);
    if (!isNew) this.#output.catchUp([resizeCommand(size)]);
    const beat = () => this.#beat(`@heartbeat-${sessionId}`);
    this.#heartbeat = setInterval(beat, HEARTBEAT.intervalMs).unref();
    beat();
    this.#read();
  }

  /** Fails with `unsupported` if the host cannot keep shells, and `not-found` if this one is gone and may not start. */
  static async start(connection: Connection, request: KeptShellRequest): Promise<TmuxBackend> {
    const { mayStart, screen, folder } = request;
    const { remoteCommand, environment } = connection.config;
    const shell = mayStart
      ? {
          ...request,
          cursorRow: screen.beginShell(),
          scrollbackLines: screen.settings.scrollback,
          terminalType: environment.TERM ?? 'xterm-256color',
          command: folder ? undefined : remoteCommand,
        }
      : undefined;
    return new TmuxBackend(connection, await launchTmux(connection, request, shell), request);
  }

  resize(size: TerminalSize): void {
    this.#size = size;
    this.#windowSize = undefined;
    this.#control.send([resizeCommand(size)]);
  }

  #setColours({ foreground, background, cursor }: ThemeColours): void {
    const style = `fg=${foreground},bg=${background}`;
    this.#control.send([`set -g window-style '${style}'`, `set -gq cursor-colour '${cursor}'`]);
  }

  async processInfo(): Promise<ProcessInfo> {
    const { blocks } = await this.#ask(
      ['pane_pid', 'host', 'pane_current_command', 'pane_current_path'].map(
        (name) => `display-message -t ${PANE} -p '#{${name}}'`,
      ),
    );
    const [pid, hostname = '', name, path] = blocks.map((lines) =>
      nameFromBytes(Buffer.from(lines.join('\n'), 'latin1')),
    );
    const found = await remoteShellsOf(this.#connection).processInfoOf(Number(pid) || 0);
    if (found.path) return found;
    // tmux knows less, but on any system, and without a second session.
    const program = name && !isShellName(name) ? name : undefined;
    return { hostname, path: path?.startsWith('/') ? path : undefined, program, job: program };
  }

  /** Detaches. The shell keeps running. */
  close(): void {
    this.#fail(new HawserError('closed', 'The terminal was closed.'));
  }

  #ask(commands: string[]): Promise<Reply> {
    const none = () => ({ blocks: [] });
    const reply = new Promise<Reply>((onReply) => this.#control.send(commands, { onReply }));
    return Promise.race([reply, this.exit.then(none, none)]);
  }

  #read(): void {
    const { channel } = this.#launched;
    channel.on('data', (chunk: Buffer) => {
      try {
        this.#control.receive(chunk.toString('latin1'));
        this.#output.flush();
      } catch (error) {
        this.#fail(error);
      }
    });
    const ended = new HawserError('not-found', 'The kept shell was ended from somewhere else.');
    const onEnd = () =>
      void channel.exit.then(
        () => this.#fail(ended),
        (error) => this.#fail(error),
      );
    channel.once('end', onEnd).once('close', onEnd).resume();
    if (channel.destroyed || channel.readableEnded) onEnd();
  }

  /** Ends the backend with `error`, unless the shell has exited. */
  #fail(error: unknown): void {
    clearInterval(this.#heartbeat);
    if (this.#shellExit) this.#over.resolve(this.#shellExit);
    else this.#over.reject(error);
    this.#output.end();
    this.#launched.channel.destroy();
  }

  #type(bytes: Buffer, done: () => void): void {
    // Of several clients, the one that is typed into sets the size.
    const { columns, rows } = this.#size;
    if (this.#windowSize && this.#windowSize !== `${columns}x${rows}`) this.resize(this.#size);
    if (bytes.length === 0) return void done();
    this.#control.send(inputCommands(bytes, this.#launched.version), { onSent: done });
    // tmux does not always slow a program down to suit this client, so a flood may have built up.
    const interrupt = bytes.length === 1 && bytes[0] === 3;
    if (interrupt && this.#lagMs > MAX_LAG_MS) this.#output.catchUp();
  }

  #onNotification(name: string, rest: string): void {
    // tmux discards the output that it has not sent when the shell ends, so that is a gap too.
    if (name === 'pause' || name === 'session-renamed') this.#output.catchUp();
    else if (name === 'window-renamed') this.#output.onModesReported(rest.slice(rest.indexOf(' ') + 1));
    else if (name === 'layout-change') this.#windowSize = /,(\d+x\d+),/.exec(rest)?.[1];
    else if (name === 'subscription-changed') {
      const [, dead, clients] = / : (\d),(\d+)$/.exec(rest) ?? [];
      // tmux can miss the signal that its shell has ended. The end of any other child makes it look again.
      if (dead === '1') this.#control.send(['run-shell -b :']);
      const { agent } = this.#launched;
      // The client that left may have been the one whose agent the shell used.
      if (agent && Number(clients) < this.#clients) this.#control.send([linkAgentCommand(agent)]);
      this.#clients = Number(clients);
    }
  }

  /** A snapshot lacks some of a screen, such as colour behind blanks, so a full-screen program is made to draw it. */
  #onDrawn({ alternateRows }: Snapshot): void {
    this.#lagMs = 0;
    const wider = { ...this.#size, columns: this.#size.columns + 1 };
    if (alternateRows) this.#control.send([resizeCommand(wider), resizeCommand(this.#size)]);
  }

  /** The server may take many minutes to notice that an earlier connection is gone, and until then its client counts. */
  #replaceLostClient(option: string): void {
    const commands = [`display-message -p '#{${option}}'`, "list-clients -F '#{client_pid}'"];
    this.#control.send([...commands, `set -gF ${option} '#{client_pid}'`], {
      onReply: ({ blocks: [lost = [], attached = []] }) => {
        const pid = Number(attached.find((other) => other === lost[0]));
        if (pid > 1) this.#control.send([`run-shell -b 'kill ${pid} 2>/dev/null; :'`]);
      },
    });
  }

  /**
   * tmux stops a program whose only client is not reading, as when this computer sleeps. So each heartbeat sets a timer
   * in tmux, which pauses this client unless a later one has come. `ignore-size` marks it as gone for other clients.
   */
  #beat(option: string): void {
    const seconds = (HEARTBEAT.missed * HEARTBEAT.intervalMs) / 1000;
    const count = `${Date.now()}-${this.#heartbeats++}`;
    const pause = `refresh-client -t #{client_name} -f ignore-size -A '${PANE}:pause'`;
    const check = String.raw`if -F '##{==:##{${option}#},${count}#}' \"${pause}\"`;
    this.#control.send([
      `set -g ${option} ${count}`,
      "refresh-client -f '!ignore-size'",
      `run-shell -b -d ${seconds} -C "${check}"`,
    ]);
  }
}
