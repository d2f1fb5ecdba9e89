/** One login for each algorithm in our tables. It does not import Vitest, so that Electron can run it too. */
import { randomBytes } from 'node:crypto';
import { supportedAlgorithms } from '../../core/crypto/algorithm-names.ts';
import { CIPHERS } from '../../core/crypto/ciphers.ts';
import { exec, newUser } from './login.ts';

export interface Row {
  options: Record<string, string>;
  /** What the connection must then report. */
  expected: Record<string, string>;
}

export function matrixRows(): Row[] {
  const ciphers = supportedAlgorithms('cipher');
  const withMac = (cipher: string, mac: string) => ({
    options: { Ciphers: cipher, MACs: mac },
    expected: { cipher, mac },
  });
  return [
    ...supportedAlgorithms('kex').map((kex) => ({ options: { KexAlgorithms: kex }, expected: { kex } })),
    ...supportedAlgorithms('hostKey').map((name) => ({
      options: { HostKeyAlgorithms: name },
      expected: { hostKeyAlgorithm: name },
    })),
    ...ciphers
      .filter((cipher) => !CIPHERS[cipher].needsMac)
      .map((cipher) => ({ options: { Ciphers: cipher }, expected: { cipher } })),
    ...ciphers
      .filter((cipher) => CIPHERS[cipher].needsMac)
      .flatMap((cipher) => ['hmac-sha2-256', 'hmac-sha2-256-etm@openssh.com'].map((mac) => withMac(cipher, mac))),
    ...supportedAlgorithms('mac').map((mac) => withMac('aes256-ctr', mac)),
    { options: { Compression: 'yes' }, expected: { compression: 'zlib@openssh.com' } },
  ];
}

/** Logs in to `host` of `home`'s config, and echoes data through a second key exchange. */
export async function runRow(home: string, { options }: Row) {
  const user = newUser({ home });
  try {
    const connection = await user.connection('host', options);
    (await connection.connect()).transport.rekey();
    const data = randomBytes(70_000);
    const { bytes } = await exec(connection, 'cat', data);
    return {
      ...connection.state.hops[0],
      echoed: bytes.equals(data),
      rekeyed: connection.log.some(({ text }) => text === 'The keys were renewed'),
    };
  } catch (error) {
    return { error: String(error) };
  } finally {
    await user.pool.close();
  }
}

export async function runRows(home: string, rows: Row[]) {
  const results = [];
  for (const row of rows) results.push(await runRow(home, row));
  return results;
}
