/** Importing and exporting hosts. Returned text is escaped for display, and contains no passwords. */
import { z } from 'zod';
import { MAX_IMPORT_BYTES } from '../../../store/import/size-limit.ts';
import { call } from '../../rpc/declare.ts';
import { path } from '../files/path-schema.ts';
import { secret } from '../questions/contract.ts';

export interface PreviewedHost {
  id: string;
  name: string;
  group: string;
  address: string;
  /** Short labels for what comes with the host, such as "key", "via gate" or "2 tunnels". */
  brings: string[];
  /** True if the host is already saved. It will be left unchanged. */
  known: boolean;
  hasPassword: boolean;
  /** The ids of its jump hosts, which are imported with it. */
  needs: string[];
}

export interface ImportPreview {
  /** Pass it to `apply`. It is valid until the next preview. */
  id: number;
  format: string;
  remark?: string;
  hosts: PreviewedHost[];
  skipped: { name: string; reason: string }[];
  /** Settings that cannot be imported, and other warnings about single hosts. */
  caveats: { name: string; reason: string }[];
  /**
   * Options that can run commands, which are imported only if the user selects them. `hosts` names the hosts that use
   * each.
   */
  commands: { line: string; hosts: string }[];
  /** True if the file contains secrets that are encrypted with its own password. */
  sealed: boolean;
}

export interface ImportResult {
  hosts: number;
  tunnels: number;
  secrets: number;
  /**
   * Requested passwords that were not saved, because the vault already has one or the host's proxy was not imported.
   */
  secretsLeft: number;
}

export const importExportContract = {
  calls: {
    /** Finds the host lists of other clients on this computer. */
    findInstalled: call(z.void()).returns<{ client: string; path: string; shown: string }[]>(),
    /** With `bytes`, `path` is only the file's name. */
    preview: call(
      z.strictObject({
        path,
        bytes: z
          .instanceof(Uint8Array)
          .refine(({ length }) => length <= MAX_IMPORT_BYTES)
          .optional(),
      }),
    ).returns<ImportPreview>(),
    apply: call(
      z.strictObject({
        id: z.int(),
        without: z.array(z.string()),
        /** The indexes of the accepted entries in the preview's `commands`. */
        commands: z.array(z.int()),
        secrets: z.boolean(),
        filePassword: secret.optional(),
      }),
    ).returns<ImportResult>(),
    /** Drops the previewed file, with the passwords in it. */
    discard: call(z.void()),
    /** The core writes the file itself, and returns its path. Without `replace` it fails with `already-exists`. */
    export: call(
      z.strictObject({
        format: z.enum(['json', 'ssh-config', 'ansible']),
        path,
        replace: z.boolean(),
        /** Only for `json`. */
        secrets: z.strictObject({ password: secret, masterPassword: secret }).optional(),
      }),
    ).returns<string>(),
  },
};
