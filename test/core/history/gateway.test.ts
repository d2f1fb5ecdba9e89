import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';

const ROOT = join(import.meta.dirname, '../../..');
const GATEWAY = 'core/history/gateway.ts';
/** The implementations of `FileSystem`, and the SFTP server. */
const FILE_SYSTEMS = /^core\/files\/(local|sftp|shell|scp|server)\//;
const DIRECT_CALL =
  /\.(removeFile|removeFolder)\b|(?<!\bfs)\.rename\(|\([^()]*\bsftp\.(Remove|RemoveDir|Rename|PosixRename),/;

test('only the gateway and the file systems themselves remove or rename files', () => {
  const callers = ['core', 'cli', 'library', 'electron']
    .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((name) => `${top}/${name}`))
    .map((file) => file.replaceAll('\\', '/'))
    .filter((file) => file.endsWith('.ts') && !FILE_SYSTEMS.test(file))
    .filter((file) => DIRECT_CALL.test(readFileSync(join(ROOT, file), 'utf8')));
  expect(callers).toEqual([GATEWAY]);
});
