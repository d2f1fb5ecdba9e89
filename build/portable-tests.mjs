/** The unit tests that also run on macOS and Windows: they need no other program and no POSIX file system. */
export const PORTABLE_TESTS = [
  'test/build/release-configuration.test.ts',
  'test/cli/launch-platforms.test.ts',
  'test/core/app/contract.test.ts',
  'test/core/crypto/cipher-vectors.test.ts',
  'test/core/openssh/authorized-keys.test.ts',
  'test/core/openssh/destination.test.ts',
  'test/core/ssh/channel.test.ts',
  'test/core/ssh/receive-window.test.ts',
  'test/core/ssh/transport.test.ts',
  'test/core/transfer/transfer-parts.test.ts',
  'test/core/wire/wire.test.ts',
  'test/renderer/editor-parts.test.ts',
  'test/renderer/file-pane-models.test.ts',
  'test/renderer/shortcuts.test.ts',
];
