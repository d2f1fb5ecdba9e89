import { connectCommand, reachabilityWarning, secretsWarning } from '../../core/app/features/shares/share-facts.ts';
import { sftpFolder } from '../../core/files/server/sftp-folder.ts';
import { sha256Fingerprint } from '../../core/keys/fingerprint.ts';
import { readKeyFile } from '../../core/keys/key-file.ts';
import { keyPermissionWarning } from '../../core/keys/key-permissions.ts';
import { readKeyText } from '../../core/keys/key-text.ts';
import { authorizedKeys, type KeyProblem, parseAuthorizedKeys } from '../../core/openssh/authorized-keys.ts';
import { parseFlags } from '../../core/openssh/flags.ts';
import { LocalPrograms } from '../../core/ssh/server/local-programs.ts';
import { createServer } from '../../core/ssh/server/server.ts';
import type { ServerClient } from '../../core/ssh/server/server-types.ts';
import { serverKey } from '../../core/store/server-key.ts';
import { onAbort } from '../../core/system/async.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { lookUpFlags } from '../arguments.ts';
import { TERMINATION_SIGNALS } from '../exit.ts';
import { unlockAsking } from '../keys/passphrases.ts';
import { printError, printWarning } from '../messages.ts';

export const help = `  --port N                the port to listen on; 0 takes any free one
  --authorized-keys FILE  the public keys that may log in, under any user name; read again for each login
  --host-key FILE         the server's private key; by default one is made, and kept in Hawser's data folder
  --bind ADDR             the address to listen on: 127.0.0.1 unless given, 0.0.0.0 for all
  --read-only             refuse every change over SFTP
  --shell                 also run shells and commands, as you; they start in DIR and are not confined to it`;

const FLAGS = ['port:', 'authorized-keys:', 'host-key:', 'bind:', 'read-only', 'shell'];

function readArguments(args: string[]) {
  const { flags, operands } = parseFlags(args, { short: '', long: FLAGS, afterOperands: Infinity });
  const { has, value } = lookUpFlags(flags);
  const [folder, port, keysFile] = [operands[0], value('port'), value('authorized-keys')];
  if (folder === undefined || operands.length > 1 || port === undefined || keysFile === undefined) {
    throw new HawserError('invalid-input', 'Give one folder, --port and --authorized-keys. See hawser serve --help.');
  }
  if (!/^\d{1,5}$/.test(port) || Number(port) > 65_535)
    throw new HawserError('invalid-input', `“${port}” is not a port.`);
  const [readOnly, shell] = [has('read-only'), has('shell')];
  return { folder, port: Number(port), keysFile, hostKeyFile: value('host-key'), host: value('bind'), readOnly, shell };
}

const printLine = (line: string) => process.stdout.write(`${escapeForDisplay(line)}\n`);

function logLogin({ user, address, port, key, signal }: ServerClient): void {
  const who = `${user} from ${address} port ${port}`;
  printLine(`${new Date().toISOString()} ${who} logged in with ${key?.label} ${key && sha256Fingerprint(key)}`);
  onAbort(signal, () => printLine(`${new Date().toISOString()} ${who} left`));
}

/** Fails if the file contains no usable key. */
async function loadAuthorizedKeys(file: string) {
  const reported = new Set<string>();
  function onProblem({ line, message }: KeyProblem): void {
    const text = `${file} line ${line} lets nobody in. ${message}`;
    if (!reported.has(text)) printWarning(text);
    reported.add(text);
  }
  const { keys, problems } = parseAuthorizedKeys(await readKeyText(file));
  problems.forEach(onProblem);
  if (keys.length === 0) throw new HawserError('invalid-input', `${file} holds no public key that could log in.`);
  return authorizedKeys(file, { onProblem });
}

export async function run(args: string[]): Promise<number> {
  const { folder, port, keysFile, hostKeyFile, host, readOnly, shell } = readArguments(args);
  const machine = thisMachine();
  const sftp = await sftpFolder(folder, { readOnly });
  const login = await loadAuthorizedKeys(keysFile);
  const hostKey =
    hostKeyFile === undefined
      ? await serverKey(machine)
      : (await unlockAsking(await readKeyFile(hostKeyFile), hostKeyFile, machine)).key;
  const programs = shell ? new LocalPrograms(machine, folder) : undefined;
  const interrupted = new Promise((resolve) => {
    for (const signal of TERMINATION_SIGNALS) process.once(signal, resolve);
  });
  const handlers = { login, subsystems: { sftp }, shell: programs?.run, exec: programs?.run };
  const server = await createServer({
    ...handlers,
    hostKeys: [hostKey],
    host,
    port,
    onLogin: logLogin,
    onError: printError,
  });

  const warnings = [
    reachabilityWarning(server.host),
    hostKeyFile && (await keyPermissionWarning(hostKeyFile, machine)),
    await secretsWarning(folder, machine, hostKeyFile ? [keysFile, hostKeyFile] : [keysFile]),
    shell && readOnly && '--read-only holds only for SFTP: with --shell, a client can change whatever you can.',
  ];
  for (const warning of warnings) if (warning) printWarning(warning);
  const terms = [readOnly ? 'read-only' : 'writable', ...(shell ? ['with a shell'] : [])].join(', ');
  printLine(`Serving ${folder} (${terms}) on ${server.host} port ${server.port}`);
  printLine(`Host key: ${hostKey.publicKey.label} ${sha256Fingerprint(hostKey.publicKey)}`);
  printLine(`Connect with: ${connectCommand(server)}`);

  await interrupted;
  await server.close();
  await programs?.ended();
  return 0;
}
