/** Creates a file on a server that refuses part of our OPEN request: its mode, or the exclusive flag. */
import type { SftpClient } from '../../sftp/client.ts';
import { FsetStat, Lstat, Open, OpenFlag } from '../../sftp/messages.ts';
import { SftpStatusError, unlessRefused } from '../../sftp/status-error.ts';
import { hasCode } from '../../wire/errors.ts';
import { lookUpIndirectly } from './lookup.ts';

const OVERWRITE = OpenFlag.write | OpenFlag.create | OpenFlag.truncate;
const USUAL_UMASK = 0o022;

interface RefusedOpen {
  path: string;
  flags: number;
  mode: number | undefined;
  /** The name was free just before the request. */
  seenFree: boolean;
  /** Other handles were open, so the server may simply have had none left. */
  othersOpen: boolean;
}

/** Whether a refusal may be about the form of a request, rather than about the file. */
export function mayRejectRequestForm(refusal: unknown): boolean {
  return refusal instanceof SftpStatusError && hasCode(refusal, 'permission-denied', 'unsupported', 'file-failure');
}

/** The size of what has the name: undefined if the name is free, and NaN if that cannot be told. */
function sizeAt(client: SftpClient, path: string): Promise<number | undefined> {
  return client
    .request(Lstat, { path })
    .then(
      ({ attributes }) => attributes,
      (refusal) => lookUpIndirectly(client, Lstat, path, refusal),
    )
    .then(
      ({ size }) => size ?? Number.NaN,
      (error) => (hasCode(error, 'not-found') ? undefined : Number.NaN),
    );
}

/** Tries again without the exclusive flag, as sftp(1) would have asked, and then without the mode. */
export async function createWithFallbacks(client: SftpClient, refused: RefusedOpen, refusal: unknown) {
  if (!(refusal instanceof SftpStatusError)) throw refusal;
  const formRejected = mayRejectRequestForm(refusal);
  const { path, mode, seenFree, othersOpen } = refused;
  const { learned } = client.profile;
  // Otherwise the refusal may have had a temporary cause, and says nothing about the server.
  const conclusive =
    !client.profile.sftpHas('acceptsCreateOptions') && !(othersOpen && hasCode(refusal, 'file-failure'));
  let { flags } = refused;
  const size = flags === OVERWRITE ? Number.NaN : await sizeAt(client, path);
  // If the name was seen free, an empty file that is there now was made by the first try.
  if (size === undefined || (seenFree && formRejected && size === 0)) {
    flags = OVERWRITE;
    const opened = await unlessRefused(client.request(Open, { path, flags, attributes: { mode } }));
    if (opened) learned.refusesExclusiveCreate = conclusive;
    if (opened) return opened;
  }
  if (mode === undefined || !formRejected) throw refusal;
  const opened = await client.request(Open, { path, flags, attributes: {} });
  learned.refusesModes = conclusive;
  // A private file must not become readable by all because of a temporary failure.
  if (!conclusive)
    await unlessRefused(client.request(FsetStat, { ...opened, attributes: { mode: mode & ~USUAL_UMASK } }));
  return opened;
}
