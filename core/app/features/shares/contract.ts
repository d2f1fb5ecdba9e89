import { z } from 'zod';
import { call } from '../../rpc/declare.ts';
import { MAX_PATH_LENGTH } from '../files/path-schema.ts';

/** Text from clients has been through `escapeForDisplay`. */
export interface ShareVisitor {
  id: string;
  user: string;
  address: string;
  /** The comment or the fingerprint of its key. Absent after a login by password. */
  key?: string;
  software: string;
  /** Milliseconds since 1970. */
  since: number;
}

export interface Share {
  id: string;
  /** With the home folder shortened to `~`. */
  folder: string;
  readOnly: boolean;
  host: string;
  port: number;
  command: string;
  fingerprint: string;
  /** Kept only in memory, until the share is stopped. */
  password?: string;
  keyCount: number;
  warnings: string[];
  visitors: ShareVisitor[];
  refusedLogins: number;
}

export interface ShareAddress {
  address: string;
  label: string;
  warning?: string;
}

/** An error about one of these fields names it in `details.field`. */
const shareRequest = z.strictObject({
  folder: z.string().max(MAX_PATH_LENGTH),
  host: z.union([z.ipv4(), z.ipv6()]),
  /** As typed. Empty for any free port. */
  port: z.string().max(100),
  readOnly: z.boolean(),
  /** Lines in authorized_keys format, with room for about a thousand. Without them, a password is generated. */
  keys: z
    .string()
    .max(1024 * 1024)
    .optional(),
});

export type ShareRequest = z.infer<typeof shareRequest>;

export const sharesContract = {
  calls: {
    /** Streams the shares now and after each change. */
    watch: call(z.void()).streams<Share[]>(),
    /** The addresses that a share can listen on, loopback first. */
    addresses: call(z.void()).returns<ShareAddress[]>(),
    start: call(shareRequest),
    stop: call(z.strictObject({ id: z.string().max(100) })),
  },
};
