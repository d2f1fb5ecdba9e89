import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { importExportContract } from './contract.ts';
import type { Previewed } from './importing.ts';

/** Importing and exporting are loaded separately, since each has large parsers of its own. */
export function importExportService(context: Context) {
  let latest: Previewed | undefined;
  let count = 0;
  return service(importExportContract, {
    findInstalled: async () => (await import('./importing.ts')).installedClients(context.machine),
    async preview({ path, bytes }) {
      const { previewImport } = await import('./importing.ts');
      latest = await previewImport(++count, context.machine, path, bytes && Buffer.from(bytes));
      return latest.preview;
    },
    async apply({ id, ...choices }, { signal }) {
      const previewed = latest;
      if (previewed?.preview.id !== id) {
        throw new HawserError(
          'not-found',
          'Another file has been opened since. Nothing was imported. Choose this one again.',
        );
      }
      return (await import('./importing.ts')).applyImport(context, previewed, choices, signal);
    },
    discard() {
      latest = undefined;
    },
    export: async (request, { signal }) => (await import('./exporting.ts')).exportToFile(context, request, signal),
  });
}
