/**
 * The public API. The files in this folder are shipped as the package's declarations, so they contain only types and
 * import only from each other and from Node. The compiler checks library/hawser.ts against them.
 */
export * from './commands.ts';
export * from './connection.ts';
export * from './errors.ts';
export * from './files.ts';
export * from './keys.ts';
export * from './login.ts';
export * from './server.ts';
