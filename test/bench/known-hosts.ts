/** What a large known_hosts file adds to a login, beside OpenSSH. */
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hashName } from '../../core/openssh/known-hosts.ts';
import { publicLine } from '../support/sshd.ts';
import { median, printTable, repeat, verdict } from './report.ts';
import { HAWSER, type Rig } from './rig.ts';

const LINES = 50_000;
const TARGET = 2;

export async function knownHosts(rig: Rig) {
  const file = join(rig.home, 'many_hosts');
  const [type, sample] = publicLine(rig.sshd.clientKey).split(' ');
  const newKey = () => Buffer.concat([Buffer.from(sample, 'base64').subarray(0, -32), randomBytes(32)]);
  const rows = [];
  for (const [title, spell] of Object.entries({ Plain: (name: string) => name, Hashed: hashName })) {
    const lines = Array.from(
      { length: LINES },
      (_, index) => `${spell(`host-${index}.example`)} ${type} ${newKey().toString('base64')}\n`,
    );
    writeFileSync(file, lines.join('') + rig.sshd.knownHosts());
    const args = ['-F', rig.config, '-o', `UserKnownHostsFile=${file}`, '-o', 'UpdateHostKeys=yes', 'loopback', 'true'];
    const rounds = await repeat(3 * rig.runs, async () => [
      await rig.measure([...HAWSER, 'ssh', ...args]),
      await rig.measure(['ssh', ...args]),
    ]);
    const [ours, theirs] = [0, 1].map((side) => median(rounds.map((round) => round[side].seconds)));
    const megabytes = median(rounds.map(([{ megabytes }]) => megabytes));
    const result = `${ours.toFixed(2)} s and ${megabytes.toFixed(0)} MB: ${(ours / theirs).toFixed(2)} × \`ssh\``;
    rows.push([title, result, `${TARGET} ×: ${verdict(ours / theirs <= TARGET)}`]);
  }
  printTable(`A login with ${LINES.toLocaleString('en')} lines of known_hosts`, ['Names', 'Result', 'Target'], rows);
}
