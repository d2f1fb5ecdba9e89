/** What the core's thread may ask of the main thread. */
import { safeStorage } from 'electron';
import type { Post } from '../core/app/rpc/frames.ts';
import { RpcServer } from '../core/app/rpc/server.ts';
import { service } from '../core/app/rpc/service.ts';
import { createActivityIndicators } from './activity-indicators.ts';
import type { AppWindows } from './app-windows.ts';
import { createDesktop } from './desktop.ts';
import { createKeychain } from './keychain.ts';
import { keychainContract } from './thread-contracts.ts';

export function mainServices(windows: AppWindows): (post: Post) => RpcServer {
  const keychain = service(keychainContract, createKeychain(safeStorage, process.platform));
  return (post) =>
    new RpcServer({ desktop: createDesktop(windows), keychain, indicators: createActivityIndicators(windows) }, post);
}
