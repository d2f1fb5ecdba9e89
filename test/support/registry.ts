/** An npm registry on loopback, so that a real `npm install` needs neither the network nor a warm cache. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { basename, dirname, join } from 'node:path';
import { root } from '../../build/paths.mjs';

const TARBALL = '/-/package.tgz';

/** Serves every package in the checkout's node_modules. `others` maps package names to folders to serve instead. */
export async function startRegistry(others: Record<string, string> = {}) {
  const server = createServer(({ url = '', headers }, response) => {
    const name = decodeURIComponent(url.slice(1).replace(TARBALL, ''));
    const folder = others[name] ?? join(root, 'node_modules', name);
    if (!existsSync(join(folder, 'package.json'))) return response.writeHead(404).end('{}');
    if (url.endsWith(TARBALL)) {
      return spawn('tar', ['-czf', '-', '-C', dirname(folder), basename(folder)]).stdout.pipe(response);
    }
    const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const versions = {
      [manifest.version]: { ...manifest, dist: { tarball: `http://${headers.host}/${name}${TARBALL}` } },
    };
    response.end(JSON.stringify({ name, versions, 'dist-tags': { latest: manifest.version } }));
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
}
