interface CommandModule {
  /** Resolves to the exit status, and the process then exits. A thrown error is printed as one line. */
  run(args: string[]): Promise<number>;
  /** The command's flags, for `hawser NAME --help`. */
  help?: string;
}

export interface Command {
  /** The first argument. It is empty for plain `hawser`, which handles any arguments that name no other command. */
  name: string;
  /** What follows the name. */
  usage: string;
  summary: string;
  /** The exit status when Hawser itself fails, if not 1. */
  failure?: number;
  /** Lazy, so that a command does not load the code of the others. */
  load(): Promise<CommandModule>;
}

/** In the order of `hawser --help`. */
export const COMMANDS: readonly Command[] = [
  {
    name: '',
    usage: '[--browser [--no-open]] [DEST]',
    summary: 'Open the app, and DEST in it. Browser mode prints its address.',
    load: () => import('./app/command.ts'),
  },
  {
    name: 'ssh',
    usage: '[flags] DEST [COMMAND]',
    summary: 'Open a shell or run a command, as ssh(1) does.',
    failure: 255,
    load: () => import('./ssh/command.ts'),
  },
  {
    name: 'sftp',
    usage: '[flags] DEST[:DIR]',
    summary: 'Work with files at a prompt or from a batch file, as sftp(1) does.',
    failure: 255,
    load: () => import('./sftp/command.ts'),
  },
  {
    name: 'cp',
    usage: '[-r] [-p] [-L] [-P PORT] [-l KBIT] [--verify] SRC... DEST',
    summary: 'Copy files, as scp(1) does.',
    load: () => import('./cp/command.ts'),
  },
  {
    name: 'sync',
    usage: '[--delete] [--dry-run] [--checksum] [--watch] [--exclude GLOB] SRC DEST',
    summary: 'Make the folder DEST hold what SRC holds.',
    load: () => import('./sync/command.ts'),
  },
  {
    name: 'run',
    usage: '(--hosts A,B | --group G) [--concurrency N] [--json] -- COMMAND',
    summary: 'Run a command on many hosts.',
    load: () => import('./run/command.ts'),
  },
  {
    name: 'keys',
    usage: 'generate | show | convert | install',
    summary: 'Make, describe and convert keys, and install one on a host.',
    load: () => import('./keys/command.ts'),
  },
  {
    name: 'hosts',
    usage: 'list [--json] | import FILE | export',
    summary: 'List the saved hosts, import them from another client, or export them.',
    load: () => import('./hosts/command.ts'),
  },
  {
    name: 'serve',
    usage: 'DIR --port N --authorized-keys FILE [--host-key FILE] [--bind ADDR] [--read-only] [--shell]',
    summary: 'Serve a folder over SFTP until interrupted.',
    load: () => import('./serve/command.ts'),
  },
];
