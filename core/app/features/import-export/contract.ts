/** Import and export. Text that comes back is safe to show, and holds no password. */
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
  /** A few words each: "key", "via gate", "2 tunnels". */
  brings: string[];
  /** It is among the saved hosts already, and will be left as it is. */
  known: boolean;
  hasPassword: boolean;
  /** Ids of the hosts that it jumps through, which come with it. */
  needs: string[];
}

export interface ImportPreview {
  /** For `apply`. It lasts until the next preview. */
  id: number;
  format: string;
  remark?: string;
  hosts: PreviewedHost[];
  skipped: { name: string; reason: string }[];
  /** What hosts lose, or should be known about them. */
  caveats: { name: string; reason: string }[];
  /** Commands and such, which are kept only if they are ticked. `hosts` says whose they are. */
  commands: { line: string; hosts: string }[];
  /** The file has secrets under a password of its own. */
  sealed: boolean;
}

export interface ImportResult {
  hosts: number;
  tunnels: number;
  secrets: number;
  /** Passwords that were wanted but not saved: the vault has one already, or the host's route was not kept. */
  secretsLeft: number;
}

export const importExportContract = {
  calls: {
    /** The other clients' files that are on this computer. */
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
        /** Places in the preview's `commands`. */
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
