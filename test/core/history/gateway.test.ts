import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';

const ROOT = join(import.meta.dirname, '../../..');
const GATEWAY = 'core/history/gateway.ts';
/** The implementations of `FileSystem`, and the SFTP server. */
const FILE_SYSTEMS = /^core\/files\/(local|sftp|shell|scp|server)\//;
const DIRECT_CALL =
  /\.(removeFile|removeFolder)\b|(?<!\bfs)\.rename\(|\([^()]*\bsftp\.(Remove|RemoveDir|Rename|PosixRename),/;

const OPEN_TO_WRITE = /\.open\([^;]*'(overwrite|update)'|\.openDevice\b|\bOpenMode\b|\.setAttributes\([^;]*\bsize\b/;
const NODE_CALLS = String.raw`\b(rm|rmdir|unlink|rename|truncate|writeFile|copyFile|cp|createWriteStream)(Sync)?\b`;
const THROUGH_NODE = new RegExp(
  String.raw`import \{[^}]*${NODE_CALLS}[^}]*\} from 'node:fs|\bfs(\.promises)?\.${NODE_CALLS}|\bwriteAtomically\(`,
);

/** Each changes only what Hawser has created: its data folder, or its own temporary files. */
const OWN_FILES = [
  /^core\/store\//,
  /^core\/system\/(atomic-write|file-lock)\.ts$/,
  /^core\/app\/(log-file|startup-snapshot)\.ts$/,
  /^core\/app\/features\/(editing\/edit-folder|practice\/practice-server|staging\/service)\.ts$/,
  /^core\/(connections\/forwarding\/x11-display|jobs\/queue-store|sync\/state|transfer\/recovery\/journal)\.ts$/,
  /^cli\/cp\/plain-scp\.ts$/,
  /^electron\/window-state\.ts$/,
];

const sources = ['core', 'cli', 'library', 'electron']
  .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((name) => `${top}/${name}`))
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts') && !FILE_SYSTEMS.test(file))
  .sort();

const filesMatching = (pattern: RegExp) =>
  sources.filter((file) => pattern.test(readFileSync(join(ROOT, file), 'utf8')));

test('only the gateway and the file systems themselves remove or rename files', () => {
  expect(filesMatching(DIRECT_CALL)).toEqual([GATEWAY]);
});

test('only the gateway opens an existing file or a device for writing', () => {
  expect(filesMatching(OPEN_TO_WRITE)).toEqual(['core/files/file-errors.ts', 'core/files/file-system.ts', GATEWAY]);
});

test('no other code changes a user’s file through Node, apart from keys, known_hosts and dead sockets', () => {
  expect(filesMatching(THROUGH_NODE).filter((file) => !OWN_FILES.some((own) => own.test(file)))).toEqual([
    GATEWAY,
    'core/history/trash-freedesktop.ts',
    // These two are in layers below the gateway, and replace a file atomically.
    'core/keys/save-key.ts',
    'core/openssh/known-hosts-edit.ts',
    // It removes only a socket that nothing listens on.
    'core/tunnels/local-ends.ts',
  ]);
});
