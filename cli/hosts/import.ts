import { fullName } from '../../core/store/host-names.ts';
import { HostImport, optionsNeedingConsent } from '../../core/store/import/host-import.ts';
import type { Machine } from '../../core/system/machine.ts';
import { formatCount, formatNumber } from '../../core/text/quantities.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { printWarning } from '../messages.ts';

export async function importHosts(file: string, machine: Machine): Promise<string> {
  const found = await HostImport.read(file, machine);
  if (found.remark) printWarning(found.remark);
  for (const { name, reason } of found.skipped) printWarning(`Skipped ${name}. ${reason}`);
  const hosts = await found.preview();
  if (hosts.length === 0)
    throw new HawserError('invalid-input', `Nothing was imported: ${file} has no usable SSH host.`);

  const { added, known, tunnels } = await found.apply();
  for (const { resolved, leftOut } of added) {
    // Only the keyword, since a command's arguments may hold a password.
    const unseen = optionsNeedingConsent(resolved).map(
      ([keyword]) => `its ${keyword}, which only the app keeps, after showing it to you`,
    );
    for (const what of [...leftOut, ...unseen]) printWarning(`${fullName(resolved)}: left out ${what}.`);
  }
  if (found.sealed || hosts.some(({ password }) => password)) {
    printWarning('The passwords in the file were left out. To put them in the vault, import it in the app.');
  }
  const what = formatCount(added.length, 'host') + (tunnels > 0 ? ` and ${formatCount(tunnels, 'tunnel')}` : '');
  const rest = [
    known > 0 && `${formatNumber(known)} already saved`,
    found.skipped.length > 0 && `${formatNumber(found.skipped.length)} skipped`,
  ];
  return `${[`Imported ${what} from ${found.format}`, ...rest.filter(Boolean)].join('; ')}.\n`;
}
