/** Our own export. It is checked like any other file, since anybody may have written it. */
import { EXPORT_VERSION, exportFile } from '../../export/hawser-format.ts';
import { type Reading, type Site, unreadable } from '../parsed-host.ts';
import { type Fields, textOf } from '../untyped-data.ts';

export function readHawser(document: Fields): Reading {
  if (Number(textOf(document.version)) > EXPORT_VERSION)
    throw unreadable('It is from a newer version of Hawser. Update Hawser.');
  const { data, error } = exportFile.safeParse(document);
  if (!data) {
    const [issue] = error.issues;
    throw unreadable(`It is Hawser’s, but damaged: ${issue?.path.join('.')} is not valid (${issue?.message}).`);
  }
  const sites = data.hosts.map(
    ({ destination, ...host }): Site => ({ ...host, ...destination, port: destination.port?.toString() }),
  );
  return { format: 'Hawser', sites, groups: data.groups, sealed: data.secrets };
}
