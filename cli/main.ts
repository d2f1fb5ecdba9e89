#!/usr/bin/env node
import { damageNotices, storeNotices } from '../core/store/json-store.ts';
import { knownHome } from '../core/system/machine.ts';
import { limitHeapGrowth } from '../core/system/v8-settings.ts';
import { HawserError } from '../core/wire/errors.ts';
import { version } from '../package.json';
import { COMMANDS, type Command } from './commands.ts';
import { flushed } from './exit.ts';
import { printWarning } from './messages.ts';
import { checkStandardOutput } from './standard-output.ts';

function synopsis({ name, usage }: Command): string {
  return ['hawser', name, usage].filter(Boolean).join(' ');
}

function overview(): string {
  return `Hawser ${version}, an SFTP and terminal client

${COMMANDS.map((command) => `  ${synopsis(command)}\n      ${command.summary}`).join('\n')}

DEST is a saved host, an ssh_config alias, [user@]host[:port] or a URL.
Every command that connects takes these, as OpenSSH does:
  -F FILE            read this ssh_config file and no other
  -o KEYWORD=VALUE   set an ssh_config keyword
  -i FILE            log in with this key
  -J HOST[,HOST]     go through jump hosts
  -v                 log each step

hawser COMMAND --help describes a command; hawser --version prints the version.`;
}

function print(text: string): number {
  process.stdout.write(`${text.trimEnd()}\n`);
  return 0;
}

async function main(args: string[]): Promise<number> {
  const [first, second] = args;
  if (first === '--help' || first === '-h' || first === 'help') return print(overview());
  if (first === '--version' || first === '-V') return print(`hawser ${version}`);
  const command = COMMANDS.find(({ name }) => name === first) ?? COMMANDS.find(({ name }) => name === '');
  const fail = (error: unknown) => {
    const { code, message } = HawserError.from(error);
    const lacksHome = knownHome() === undefined && ['store', 'permission-denied', 'host-key-unknown'].includes(code);
    printWarning(lacksHome ? `${message} This user has no home folder: set HOME to one.` : message);
    return command?.failure ?? 1;
  };
  process.on('uncaughtException', (error) => process.exit(fail(error)));
  try {
    if (!command) throw new HawserError('invalid-input', 'There is no such command. See hawser --help.');
    const { run, help = '' } = await command.load();
    if (second === '--help') return print(`Usage: ${synopsis(command)}\n\n${command.summary}\n\n${help}`);
    return await run(command.name === '' ? args : args.slice(1));
  } catch (error) {
    return fail(error);
  }
}

checkStandardOutput();
storeNotices.on(printWarning);
const unsubscribe = damageNotices.on((text) => {
  unsubscribe();
  printWarning(text);
});
limitHeapGrowth();

void main(process.argv.slice(2)).then(async (status) => {
  await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
  process.exit(status);
});
