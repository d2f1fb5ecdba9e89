import { ConnectionPool } from '../core/connections/pool.ts';
import type { ResolveOptions } from '../core/openssh/config/resolve.ts';
import { findDestination } from '../core/store/find-destination.ts';
import { thisMachine } from '../core/system/machine.ts';
import { timerDelay } from '../core/system/timer.ts';
import { HawserError } from '../core/wire/errors.ts';
import type * as Api from './api/hawser.ts';
import { connectionOver } from './connection.ts';
import { type Host, withOptions } from './destination.ts';
import { runOnHosts } from './exec.ts';
import { signerOf } from './keys.ts';
import { Lifetime } from './lifetime.ts';
import { promptsFor } from './prompts.ts';

function openPool(options: Api.LoginOptions & { idleSeconds?: number }) {
  const machine = thisMachine();
  const idleSeconds = options.idleSeconds && timerDelay(options.idleSeconds) / 1000;
  const pool = new ConnectionPool({
    machine,
    idleSeconds,
    prompts: promptsFor(options),
    keys: options.keys?.map(signerOf),
  });
  const lifetime = new Lifetime('The pool');

  async function find(text: string, resolving: ResolveOptions): Promise<Host> {
    const { destination, scheme, hostId, preferences } = await findDestination(text, machine);
    // A destination may be untrusted input, and an ssh command's options can run programs and turn off checks.
    if (scheme === 'ssh' && /\s/.test(text.trim())) {
      throw new HawserError('invalid-input', 'A destination is not an ssh command. Give its options as config.');
    }
    return {
      connection: await pool.connectionTo(withOptions(destination, options), resolving),
      hostId,
      machine,
      preferences,
    };
  }
  const connection = async (text: string, resolving: ResolveOptions) => (await find(text, resolving)).connection;

  return {
    connect: (text: string, signal: AbortSignal | undefined, afterClose?: () => Promise<void>) =>
      lifetime.during(signal, async (signal) => {
        const host = await find(text, { signal });
        await host.connection.connectOnce(signal);
        return connectionOver(host, lifetime, afterClose);
      }),
    runOnMany: (hosts: readonly string[], command: string, run: Api.RunOnManyOptions, keepLogins: boolean) =>
      lifetime.during(run.signal, (signal) =>
        runOnHosts(hosts, command, { ...run, signal }, { connection, keepLogins }),
      ),
    async close() {
      await lifetime.end();
      await pool.close();
    },
  };
}

export const connect: typeof Api.connect = async (destination, options = {}) => {
  if (typeof destination !== 'string') {
    throw new HawserError('invalid-input', "The destination is a string, as in connect('me@host', options).");
  }
  const pool = openPool(options);
  try {
    return await pool.connect(destination, options.signal, pool.close);
  } catch (error) {
    await pool.close();
    throw error;
  }
};

export const runOnMany: typeof Api.runOnMany = async (hosts, command, options = {}) => {
  const pool = openPool(options);
  return pool.runOnMany(hosts, command, options, false).finally(pool.close);
};

export const createPool: typeof Api.createPool = (options = {}) => {
  const pool = openPool(options);
  return {
    connect: (destination, { signal } = {}) => pool.connect(destination, signal),
    runOnMany: (hosts, command, run = {}) => pool.runOnMany(hosts, command, run, true),
    close: pool.close,
  };
};
