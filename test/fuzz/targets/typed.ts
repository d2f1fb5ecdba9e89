/** What people type, paste, or put in a script. */

import childProcess from 'node:child_process';
import { Readable } from 'node:stream';
import { batchLines } from '../../../cli/sftp/batch-lines.ts';
import { COMMANDS } from '../../../cli/sftp/commands.ts';
import { runLine } from '../../../cli/sftp/run-line.ts';
import { Escapes } from '../../../cli/ssh/escapes.ts';
import { parseOperand } from '../../../cli/transfer/operands.ts';
import { checkExternalUrl } from '../../../core/app/features/launch/external-url.ts';
import { findDisplay } from '../../../core/connections/forwarding/x11-display.ts';
import { expandBraces, expandGlob } from '../../../core/files/glob.ts';
import { resolveHostConfig } from '../../../core/openssh/config/resolve.ts';
import { parseDestination } from '../../../core/openssh/destination.ts';
import { parseForward } from '../../../core/openssh/forwards.ts';
import { parseTarget } from '../../../core/store/parse-target.ts';
import { checkStorable, destinationOf, hostIdOf } from '../../../core/store/target.ts';
import { parseTunnelCommand, sshCommandFor } from '../../../core/tunnels/ssh-command.ts';
import { HawserError } from '../../../core/wire/errors.ts';
import { withStub } from '../engine/sandbox.ts';
import { fixedDisk, SERVED } from '../peers/fixed-disk.ts';
import { machineAt } from '../peers/streams.ts';
import { assertInvariant, assertPlainData, everyStep, seed, type Target, wordsOf } from '../target.ts';

/** Each variant is a reader of one line, and its samples. */
function lines(
  readers: Record<string, [read: (text: string, home: string) => unknown, ...samples: string[]]>,
  words = '',
) {
  return {
    shape: 'text',
    words: wordsOf(`${words} ::1 [`),
    seeds: () => Object.entries(readers).flatMap(([name, [, ...samples]]) => samples.map((text) => seed(name, text))),
    async run({ variant, parts: [text] }, home) {
      assertPlainData(await readers[variant][0](text.toString(), home));
      return true;
    },
  } satisfies Target;
}

function resolve(text: string, home: string) {
  const { destination } = parseDestination(text);
  checkStorable(destination);
  destinationOf(parseTarget(hostIdOf(destination)));
  return resolveHostConfig({ ...destination, configFile: 'none' }, machineAt(home), { runCommands: false });
}

function asTunnel(text: string) {
  const { destination, forwards } = parseTunnelCommand(text);
  return sshCommandFor(destination, forwards);
}

const destinations = lines(
  {
    address: [resolve, 'me@web.example.test:2222', '2001:db8::1', '[fe80::1%eth0]:22'],
    url: [resolve, 'ssh://me;fingerprint=x@web:22', 'sftp://m%C3%A9@[fe80::1%25eth0]//srv/a%20b'],
    operand: [
      (text) => [parseOperand(text, 'linux'), parseOperand(text, 'win32')],
      'me@[::1]:a/b',
      'scp://web/a%20b',
      'C:\\a',
    ],
    forward: [(text) => parseForward('remote', text), '[::1]:80:web\\:x:81', '/tmp/a:/run/b', '1080'],
    id: [(id) => destinationOf(parseTarget(id)), 'host:me@web:22|{"options":[["Tag","a"]],"configFile":"none"}'],
    display: [
      (DISPLAY) => findDisplay({ platform: 'linux', env: { DISPLAY } }),
      'localhost:10.0',
      'tcp/[::1]:0',
      '/tmp/launch:0',
    ],
  },
  'ssh:// %25',
);

function followLink(link: string, home: string) {
  checkExternalUrl(link);
  const { destination } = parseDestination(link);
  assertInvariant(destination.options.length === 0 && !destination.configFile, 'a link carries no option');
  return resolve(link, home);
}

const externalUrls = lines(
  { link: [followLink, 'ssh://me@web.example.test:2222', 'sftp://m%65@[2001:db8::1]//srv/a%20b', 'me@web'] },
  'ssh:// ssh -o %0a %20 %27 %2D',
);

const pastedCommands = lines(
  {
    host: [
      resolve,
      `$ /usr/bin/ssh -vvAp22 -i "$HOME/my key" -J gate,me@[::1]:2 \\\n -o 'SetEnv A=1' -oHostName=%h.test me@web uptime # now`,
      'ssh.exe -l me web -tt -c aes128-ctr -o "HawserProxy http://proxy:3128" -- echo 100%',
    ],
    tunnel: [asTunnel, 'ssh -fN -g -L 5432:db:5432 -R /tmp/a:[::1]:80 -D 1080 -F none gate'],
  },
  '-o -L -R -D -W -J -e -- $HOME %h ProxyCommand= IdentityFile=',
);

const globs: Target = {
  shape: 'text',
  words: wordsOf('* *a ?* [!a-z] [[:alpha:]] [] {a,b} \\*'),
  seeds: () => ['f*/{u?,[!a-c]*}', '/served/[[:lower:]]*a*\\e', '../served/.*/'].map((pattern) => seed('', pattern)),
  async run({ parts: [text] }) {
    // Each alternative is only another pattern.
    for (const pattern of expandBraces(text.toString()).slice(0, 4)) await expandGlob(fixedDisk(), SERVED, pattern);
    return true;
  },
};

function refuse(): never {
  throw new HawserError('unsupported', 'Nothing is carried out here.');
}

/** Each line is read and split, and fails when it asks for the server or a program. */
const batchFiles: Target = {
  shape: 'text',
  sequence: true,
  cases: 60,
  words: [...COMMANDS.keys(), '\n!true'],
  seeds: () => [seed('', 'cd "my folder"\r\n-get -pR a\\ b* \'c*\' # both\n@ls -l', 'a --\nrename a b\n', 'bye')],
  async run({ parts }, home) {
    const session = { machine: machineAt(home), server: { open: refuse } };
    let understood = true;
    const runAll = async () => {
      for await (const line of batchLines(Readable.from(parts))) {
        await everyStep(() => runLine(session, line, { batch: true, echo: false }));
      }
    };
    await withStub(
      process.stderr,
      'write',
      () => (understood = false),
      () => withStub(childProcess, 'spawn', refuse, runAll),
    );
    return understood;
  },
};

const escapes: Target = {
  shape: 'text',
  sequence: true,
  cases: 40,
  seeds: () => [seed('', 'ls\r~', '~x\r~?~R~\x1a', '~.')],
  run({ parts }) {
    let acted = false;
    const act = () => (acted = true);
    const filter = new Escapes('~', { disconnect: act, rekey: act, suspend: act, print: act });
    for (const part of parts) filter.filter(part);
    return acted;
  },
};

export const TYPED_TARGETS = {
  destinations,
  'outside-links': externalUrls,
  'pasted-commands': pastedCommands,
  globs,
  'batch-files': batchFiles,
  escapes,
};
