/** Reads the ids that target.ts describes. It is apart from that file, which the commands and the page load, for zod. */
import * as z from 'zod';
import { parseAddress } from '../openssh/address.ts';
import {
  ADDRESS_PREFIX,
  type HostTarget,
  hostOfSite,
  type Location,
  PRACTICE_HOST_ID,
  type Site,
  savedIdOf,
  type Target,
  userOfSite,
  withoutOptions,
} from './target.ts';

const addressOptions = z.object({
  options: z.array(z.tuple([z.string(), z.string()])),
  configFile: z.string().optional(),
});

/** Also accepts a site id, and ignores its user. */
export function parseTarget(siteId: string): HostTarget;
export function parseTarget(siteId: string | undefined): Target;
export function parseTarget(siteId: string | undefined): Target {
  const hostId = hostOfSite(siteId);
  if (hostId === undefined) return { kind: 'local' };
  if (hostId === PRACTICE_HOST_ID) return { kind: 'practice' };
  const id = savedIdOf(hostId);
  if (id !== undefined) return { kind: 'saved', id };
  const head = withoutOptions(hostId);
  if (!head.startsWith(ADDRESS_PREFIX)) return { kind: 'invalid', hostId };
  try {
    const { options, configFile } = addressOptions.parse(JSON.parse(hostId.slice(head.length + 1) || '{"options":[]}'));
    const { address } = parseAddress(head.slice(ADDRESS_PREFIX.length));
    return { kind: 'address', destination: { ...address, options, ...(configFile && { configFile }) }, hostId };
  } catch {
    return { kind: 'invalid', hostId };
  }
}

export function parseSite(siteId: string | undefined): Site {
  return { target: parseTarget(siteId), runAs: userOfSite(siteId) };
}

export function parseLocation(siteId: string | undefined, path: string): Location {
  return { ...parseSite(siteId), path };
}
