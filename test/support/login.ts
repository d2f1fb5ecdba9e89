/**
 * A simulated user: a home folder, a connection pool and scripted answers. It avoids Vitest, so Electron can run it.
 */
import { appendFileSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { ConnectionPool } from '../../core/connections/pool.ts';
import { parseDestination } from '../../core/openssh/destination.ts';
import type { SessionOpener } from '../../core/ssh/session-types.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { scratch } from './scratch.ts';

const pools = new Set<ConnectionPool>();

export async function closePools() {
  for (const pool of pools) await pool.close();
  pools.clear();
}

export function newUser({ home = scratch('home'), env = {}, idleSeconds = undefined, secrets = undefined } = {}) {
  mkdirSync(join(home, '.ssh'), { recursive: true });
  /** For each kind of prompt, an answer or a function that returns one. Any other prompt fails with `cannot-ask`. */
  const answers = {};
  const asked = [];
  const told = [];
  const prompts = {
    async ask(kind, question, signal) {
      asked.push({ kind, ...question });
      if (!(kind in answers)) throw new HawserError('cannot-ask', 'Nobody is there.');
      return typeof answers[kind] === 'function' ? answers[kind](question, signal) : answers[kind];
    },
    tell: (notice) => told.push(notice),
  };
  const machine = { ...thisMachine(), home, env: { PATH: process.env.PATH, ...env } };
  const pool = new ConnectionPool({ machine, prompts, idleSeconds, secrets });
  pools.add(pool);
  const connection = (name: string, options: Record<string, string> = {}) =>
    pool.connectionTo(
      { ...parseDestination(name).destination, options: Object.entries(options) },
      { systemFile: '/dev/null' },
    );
  const knownHostsFile = join(home, '.ssh', 'known_hosts');
  return {
    home,
    pool,
    answers,
    asked,
    told,
    connection,
    knownHostsFile,
    knownHosts: () => readFileSync(knownHostsFile, 'utf8'),
    configure: (...lines: string[]) => appendFileSync(join(home, '.ssh', 'config'), `${lines.join('\n')}\n`),
    /** Logs in, and returns the details of the last hop. */
    async logIn(name: string, options?: Record<string, string>) {
      const opened = await connection(name, options);
      await opened.connect();
      return opened.state.hops.at(-1);
    },
  };
}

export async function exec(opener: SessionOpener, command: string, input: Buffer | string = '') {
  const session = await opener.openSession({ program: { kind: 'exec', command } });
  session.end(input);
  const [bytes, errors, exit] = await Promise.all([buffer(session), buffer(session.stderr), session.exit]);
  return { bytes, stdout: bytes.toString(), stderr: errors.toString(), exit };
}

/** The error that `work` fails with. */
export function failureOf(work: Promise<unknown>): Promise<HawserError> {
  return work.then(
    () => Promise.reject(new Error('It was expected to fail')),
    (error) => error,
  );
}

/** A new user's connection to a test server. */
export function connectionTo(server: { addTo(home: string, alias: string): unknown }) {
  const user = newUser();
  server.addTo(user.home, 'server');
  return user.connection('server');
}
