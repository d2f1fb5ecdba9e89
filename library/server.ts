import { authorizedKeys as readAuthorizedKeys } from '../core/openssh/authorized-keys.ts';
import { passwordLogin as checkPassword } from '../core/ssh/server/password-login.ts';
import type * as Api from './api/hawser.ts';
import { signerOf } from './keys.ts';

export const createServer: typeof Api.createServer = async (options) => {
  const server = await import('../core/ssh/server/server.ts');
  return server.createServer({ ...options, hostKeys: options.hostKeys.map(signerOf) });
};

// The casts are safe: these handlers receive only the server's own keys and sessions, which have more fields than the
// API declares.
export const authorizedKeys: typeof Api.authorizedKeys = (source) => readAuthorizedKeys(source) as Api.LoginHandlers;

export const passwordLogin: typeof Api.passwordLogin = (password) => checkPassword(password) as Api.LoginHandlers;

export const sftpFolder: typeof Api.sftpFolder = async (path, options) => {
  const folders = await import('../core/files/server/sftp-folder.ts');
  return (await folders.sftpFolder(path, options)) as Api.SessionHandler;
};
