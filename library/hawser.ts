/** The entry point of `import 'hawser'`. Its exports are declared in api/, and must stay backward compatible. */
export { HawserError } from '../core/wire/errors.ts';
export { CommandError } from './exec.ts';
export {
  connectAgent,
  fingerprint,
  formatKey,
  formatPublicKey,
  generateKey,
  loadKey,
  parseKey,
  parsePublicKey,
} from './keys.ts';
export { connect, createPool, runOnMany } from './pool.ts';
export { authorizedKeys, createServer, passwordLogin, sftpFolder } from './server.ts';
