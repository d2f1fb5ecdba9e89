import { describe } from 'vitest';
import { localFiles } from '../../../core/files/local/local-files.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { fileSystemSuite } from '../../support/file-system-suite.ts';
import { pipedFiles } from '../../support/sftp-pipe.ts';
import { draftSymlinks, noExtensions, shortReads } from '../../support/sftp-quirks.ts';

describe('this computer', () => {
  fileSystemSuite(async () => ({ files: localFiles(thisMachine()) }), ['copy']);
});

describe('a server with no extensions, short reads and the draft’s SYMLINK', () => {
  const filters = [noExtensions, shortReads(10_000), draftSymlinks];
  fileSystemSuite(() => pipedFiles({ filters }), ['checksum', 'space', 'hard links', 'copy']);
});

describe('cautious mode', () => {
  fileSystemSuite(() => pipedFiles({ cautious: true }), ['checksum', 'space', 'hard links', 'copy', 'random access']);
});
