/** The schema of vault.json, as documented in docs/stored-data.md. */
import * as z from 'zod';

/**
 * Limits on Argon2's parameters, so that a file cannot exhaust memory or time. Together they allow twenty times our
 * cost.
 */
const MAX_MEMORY_KIB = 256 * 1024;
const MAX_PASSES = 16;
const MAX_LANES = 16;
/** Argon2 needs 8 KiB for each lane. */
const MIN_MEMORY_KIB = 8 * MAX_LANES;

export const argon2id = z.object({
  salt: z.base64().min(24).max(88),
  memoryKiB: z.int().min(MIN_MEMORY_KIB).max(MAX_MEMORY_KIB),
  passes: z.int().min(1).max(MAX_PASSES),
  lanes: z.int().min(1).max(MAX_LANES),
});

/** What a secret is for. It is stored in the clear, but authenticated as associated data, so it cannot be edited. */
export const secretOwner = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('password'),
    user: z.string(),
    host: z.string(),
    port: z.int(),
    /** The proxy and the jump hosts, in the order in which the connection passes through them. */
    route: z.array(z.string()),
    /** The host key's fingerprint. An imported password has none until it is first used. */
    hostKey: z.string().optional(),
  }),
  z.object({ kind: z.literal('passphrase'), keyFile: z.string() }),
]);

/** `check` is an encrypted empty string. Decrypting it verifies the key. */
const protection = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('password'), argon2id, check: z.string() }),
  z.object({ kind: z.literal('keychain'), wrappedKey: z.string(), check: z.string() }),
]);

export const vaultFile = z.object({
  protection: protection.optional(),
  secrets: z.array(z.object({ id: z.string(), owner: secretOwner, savedAt: z.number(), sealed: z.string() })),
});

export type Argon2id = z.infer<typeof argon2id>;
export type SecretOwner = z.infer<typeof secretOwner>;
export type PasswordOwner = Extract<SecretOwner, { kind: 'password' }>;
export type Protection = z.infer<typeof protection>;
export type VaultData = z.infer<typeof vaultFile>;
export type SealedSecret = VaultData['secrets'][number];

export interface Secret {
  owner: SecretOwner;
  text: string;
}
