/** `npm run dev [-- ARGUMENTS]`: a change to the renderer shows in place; a change to anything else restarts the app. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { join } from 'node:path';
import { watch } from 'rolldown';
import { createServer } from 'vite';
import { cliBundle, electronBundle } from './bundles.mjs';
import { dist, root } from './paths.mjs';

// Kept separate from the production build, which has a stricter content security policy.
const folder = join(dist, 'dev');

const http = createHttpServer().listen(0, '127.0.0.1');
await once(http, 'listening');
const { port } = /** @type {import('node:net').AddressInfo} */ (http.address());
const vite = await createServer({
  configFile: join(root, 'vite.config.ts'),
  clearScreen: false,
  server: { middlewareMode: true, ws: { server: http, protocol: 'ws', host: '127.0.0.1', clientPort: port } },
});
http.on('request', vite.middlewares);

/** @type {import('node:child_process').ChildProcess | undefined} */
let app;

async function stopApp() {
  if (app?.removeAllListeners('exit').kill()) await once(app, 'exit');
}

const address = `http://127.0.0.1:${port}`;
const watcher = watch([cliBundle(folder, address), electronBundle(folder, address)]);
let failed = false;
watcher.on('event', async (event) => {
  if (event.code === 'START') failed = false;
  if (event.code === 'ERROR') {
    failed = true;
    console.error(event.error.message);
  }
  if (event.code !== 'END' || failed) return;
  await stopApp();
  app = spawn(process.execPath, [join(folder, 'cli', 'hawser.cjs'), ...process.argv.slice(2)], { stdio: 'inherit' });
  app.on('exit', (status) => process.exit(status ?? 1));
});

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stopApp().then(() => process.exit(0)));
