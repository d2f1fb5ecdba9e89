/** Hawser's own server in the test's process, and other people's clients to try it with. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { formatPublicKey } from '../../core/keys/public-key-file.ts';
import { ClientAuth } from '../../core/ssh/auth/client-auth.ts';
import { SshClient } from '../../core/ssh/client.ts';
import { createServer } from '../../core/ssh/server/server.ts';
import type { Server, ServerOptions } from '../../core/ssh/server/server-types.ts';
import { Transport } from '../../core/ssh/transport/transport.ts';
import { newHostKey, QUICK_OFFER } from './joined-transports.ts';
import { findProgram } from './peer.ts';
import { scratch } from './scratch.ts';

const servers: Server[] = [];

export async function closeOurServers() {
  await Promise.all(servers.splice(0).map((server) => server.close()));
}

/**
 * Runs a client asynchronously, because the server shares this thread. With `input: null`, standard input stays open.
 */
export function startClient(
  program: string,
  args: string[],
  { input = '' as string | Buffer | null, env = {}, cwd = undefined } = {},
) {
  const child = spawn(findProgram(program), args, { env: { ...process.env, ...env }, cwd, detached: true });
  const [out, err]: Buffer[][] = [[], []];
  child.stdout.on('data', (chunk) => out.push(chunk));
  child.stderr.on('data', (chunk) => err.push(chunk));
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  const output = () => ({
    bytes: Buffer.concat(out),
    stdout: String(Buffer.concat(out)),
    stderr: String(Buffer.concat(err)),
  });
  return Object.assign(
    once(child, 'close').then(([status]) => ({ status, ...output() })),
    { child, output },
  );
}

/** Flags that keep OpenSSH's tools from the real home folder, and make them trust these host keys and no other. */
export function openSshFlags(port: number, hostKeyLines: string[]) {
  const knownHosts = join(scratch('known'), 'known_hosts');
  writeFileSync(knownHosts, hostKeyLines.map((line) => line.replace(/^(@\S+ )?/, `$1[127.0.0.1]:${port} `)).join('\n'));
  const options = [
    `Port=${port}`,
    `UserKnownHostsFile=${knownHosts}`,
    'GlobalKnownHostsFile=/dev/null',
    'StrictHostKeyChecking=yes',
    'IdentityFile=none',
    'IdentityAgent=none',
    'User=guest',
  ];
  return ['-F', '/dev/null', ...options.flatMap((option) => ['-o', option])];
}

/** Connects with our client's transport, and stops after the key exchange, before authentication. */
export async function connectUnauthenticated(port: number) {
  const role = { side: 'client', verifyHostKey: async () => {} } as const;
  const transport = new Transport(connect({ port, host: '127.0.0.1', noDelay: true }), {
    role,
    offer: QUICK_OFFER,
    peerName: 'server',
  });
  const handshake = await transport.handshake;
  const authAs = (user: string) => new ClientAuth(transport, handshake, user, () => {});
  const ended = once(transport.signal, 'abort').then(() => transport.signal.reason);
  return { transport, handshake, auth: authAs('guest'), authAs, ended };
}

/** Lets anybody in, unless `login` is given. */
export async function startOurServer(options: Partial<ServerOptions> = {}, trusted?: string[]) {
  const { hostKeys = [newHostKey()] } = options;
  const errors = [];
  const clients = [];
  const server = await createServer({
    login: { none: () => true },
    onError: (error) => errors.push(error),
    onLogin: (client) => clients.push(client),
    ...options,
    hostKeys,
  });
  servers.push(server);
  const flags = openSshFlags(server.port, trusted ?? hostKeys.map(({ publicKey }) => formatPublicKey(publicKey)));
  return {
    ...server,
    errors,
    clients,
    flags,
    /** Runs OpenSSH's ssh. `args` come first, so they override the usual flags. */
    ssh: (args: string[], command: string[] = [], settings = {}) =>
      startClient('ssh', [...args, ...flags, '127.0.0.1', ...command], settings),
    /** Our own client, logged in by `none`. */
    async client() {
      const { transport, handshake, auth } = await connectUnauthenticated(server.port);
      const { status } = await auth.begin();
      if (status !== 'success') throw new Error('The server did not let it in');
      return new SshClient(transport, handshake);
    },
  };
}
