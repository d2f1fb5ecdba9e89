import { createServer } from 'node:http';
import type { Duplex } from 'node:stream';

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="color-scheme" content="light dark">
<title>Hawser practice host</title>
<body style="max-width: 34em; margin: 20vh auto; padding: 0 1em; font: 17px/1.5 system-ui, sans-serif">
<h1>This page came through a tunnel</h1>
<p>Your browser asked a port on this computer. Hawser carried the request over SSH to the practice host, and the answer back.</p>
<p>A tunnel to a real server reaches a database or an admin page in the same way, without opening it to the network.</p>
`;

/** Answers HTTP on one forwarded connection. Nothing listens on a port. */
export function practicePage(onServed: () => void): (stream: Duplex) => void {
  const server = createServer((_, response) => {
    response.writeHead(200, { 'content-type': 'text/html', 'cache-control': 'no-store', connection: 'close' });
    response.end(PAGE, onServed);
  });
  return (stream) => server.emit('connection', stream);
}
