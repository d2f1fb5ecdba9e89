/** Reads Hawser's own export format. It is validated like any other file, since anybody may have written it. */
import { EXPORT_VERSION, exportFile } from '../../export/hawser-format.ts';
import { importError, type ParsedFile, type ParsedHost } from '../parsed-host.ts';
import { type Fields, textOf } from '../untyped-data.ts';

export function readHawser(document: Fields): ParsedFile {
  if (Number(textOf(document.version)) > EXPORT_VERSION)
    throw importError('It is from a newer version of Hawser. Update Hawser.');
  const { data, error } = exportFile.safeParse(document);
  if (!data) {
    const [issue] = error.issues;
    throw importError(`It is Hawser’s, but damaged: ${issue?.path.join('.')} is not valid (${issue?.message}).`);
  }
  const parsedHosts = data.hosts.map(
    ({ destination, ...host }): ParsedHost => ({ ...host, ...destination, port: destination.port?.toString() }),
  );
  return { format: 'Hawser', parsedHosts, groups: data.groups, sealed: data.secrets };
}
