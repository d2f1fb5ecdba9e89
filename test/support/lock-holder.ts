/** A process that holds the lock of the file named until its input ends. */
import { once } from 'node:events';
import { withFileLock } from '../../core/system/file-lock.ts';

void withFileLock(process.argv[2] ?? '', async () => {
  console.log('locked');
  await once(process.stdin.resume(), 'end');
});
