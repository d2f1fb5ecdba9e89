import { formatAddress } from '../../core/openssh/address.ts';
import { flatHosts } from '../../core/store/export/flat-hosts.ts';
import { fullName } from '../../core/store/host-names.ts';
import type { Machine } from '../../core/system/machine.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import { jsonText } from '../json-text.ts';
import { printWarning } from '../messages.ts';

/** One long name must not push every address off the screen. */
const MAX_COLUMN_WIDTH = 48;

export async function listHosts(machine: Machine, json: boolean): Promise<string> {
  const hosts = await flatHosts(machine);
  for (const host of hosts) if (host.problem) printWarning(`${fullName(host)}: ${host.problem}`);
  if (json) {
    const items = hosts.map(({ name, group, address: { host, port = 22, user = machine.user }, tags = [] }) => {
      return { name, host, port, user, group: group.join('/'), tags };
    });
    return jsonText(items, 2);
  }
  const rows = hosts.map(
    (host) => [escapeForDisplay(fullName(host)), escapeForDisplay(formatAddress(host.address))] as const,
  );
  const width = Math.min(
    MAX_COLUMN_WIDTH,
    rows.reduce((widest, [name]) => Math.max(widest, name.length), 0),
  );
  return rows.map(([name, address]) => `${name.padEnd(width)}  ${address}\n`).join('');
}
