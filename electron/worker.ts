/**
 * The entry point of the core's thread. It is a thread of the main process because AES is ten times slower in a utility
 * process.
 */
import { workerData } from 'node:worker_threads';
import { loginShellEnvironment } from '../core/system/login-shell.ts';
import { thisMachine } from '../core/system/machine.ts';

const bare = thisMachine();
// The login shell starts while the core loads.
const environment = loginShellEnvironment(bare);
void import('./run-core.ts').then(({ runCore }) => runCore(bare, environment, workerData));
