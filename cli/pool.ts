import type { Connection } from '../core/connections/connection.ts';
import { ConnectionPool } from '../core/connections/pool.ts';
import type { Notice } from '../core/connections/prompts.ts';
import type { ResolveOptions } from '../core/openssh/config/resolve.ts';
import type { Destination } from '../core/openssh/destination.ts';
import type { Vault } from '../core/store/vault/vault.ts';
import type { Machine } from '../core/system/machine.ts';
import { escapeForDisplay } from '../core/text/escape.ts';
import { terminalPrompts } from './terminal-prompts.ts';

export type OpenConnection = (destination: Destination, options?: ResolveOptions) => Promise<Connection>;

/**
 * Runs a command's work with connections that prompt on the terminal and honour LogLevel (-q, -v), then closes them.
 */
export async function withConnections<Result>(
  machine: Machine,
  work: (connection: OpenConnection) => Promise<Result>,
): Promise<Result> {
  let shown: readonly Notice['kind'][] = ['banner', 'info', 'warning'];
  let vault: Promise<Vault> | undefined;
  const loadVault = async () => new (await import('../core/store/vault/vault.ts')).Vault(machine);
  const pool = new ConnectionPool({
    machine,
    secrets: { vault: () => (vault ??= loadVault()) },
    prompts: terminalPrompts(machine, (kind) => shown.includes(kind)),
  });
  const seen = new Set<Connection['shared']>();
  try {
    return await work(async (destination, options) => {
      const connection = await pool.connectionTo(destination, options);
      const { logLevel, ignored, label } = connection.config;
      if (logLevel === 'quiet' || logLevel === 'fatal') shown = [];
      if (logLevel === 'error') shown = ['warning'];
      if (!seen.has(connection.shared) && /^(verbose|debug)/.test(logLevel)) {
        seen.add(connection.shared);
        const keywords = [...new Set(ignored.map(({ keyword }) => keyword))].join(', ');
        if (keywords) printLog(label, `Keywords that Hawser does not act on: ${escapeForDisplay(keywords)}`);
        connection.onLog(({ hop, text }) => printLog(hop, text));
      }
      return connection;
    });
  } finally {
    await pool.close();
  }
}

/** On a terminal the line ends with CR LF, since the terminal may be in raw mode. */
function printLog(hop: string, text: string): void {
  process.stderr.write(`debug: ${hop}: ${text}${process.stderr.isTTY ? '\r\n' : '\n'}`);
}
