/** Small SOCKS5 and HTTP proxies that connect to loopback only, whatever name they are given. */
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';

/** Listens on loopback. `serve` gets each connection, and a function that reads the client's next chunk. */
export async function listen(serve: (socket: Socket, next: () => Promise<Buffer>) => unknown) {
  const server = createServer((socket) =>
    serve(
      socket.on('error', () => {}),
      async () => (await once(socket, 'data'))[0],
    ),
  );
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return (server.address() as { port: number }).port;
}

/** The target's first bytes go out together with the proxy's own reply, as they may from a real one. */
async function bridge(socket: Socket, port: number, reply: Buffer) {
  const target = connect(port, '127.0.0.1').on('error', () => socket.destroy());
  const [greeting] = await once(target, 'data');
  socket.write(Buffer.concat([reply, greeting]));
  socket.pipe(target).pipe(socket);
}

export async function startProxy(kind: 'socks5' | 'http', login: string) {
  const targets: string[] = [];
  const port = await listen(async (socket, next) => {
    const first = await next();
    if (kind === 'http') {
      const target = /^CONNECT (\S+)/.exec(first.toString())?.[1] ?? '';
      if (!first.includes(`Basic ${Buffer.from(login).toString('base64')}\r\n`))
        return socket.end('HTTP/1.1 407 Who\r\n\r\n');
      targets.push(target);
      return bridge(socket, Number(target.split(':').at(-1)), Buffer.from('HTTP/1.1 200 OK\r\nVia: test\r\n\r\n'));
    }
    if (!first.subarray(2).includes(2)) return socket.end(Buffer.of(5, 0xff));
    socket.write(Buffer.of(5, 2));
    const given = await next();
    if (`${given.subarray(2, 2 + given[1])}:${given.subarray(3 + given[1])}` !== login)
      return socket.end(Buffer.of(1, 1));
    socket.write(Buffer.of(1, 0));
    const request = await next();
    const wanted = request.readUInt16BE(request.length - 2);
    targets.push(`${request.subarray(5, -2)}:${wanted}`);
    return bridge(socket, wanted, Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
  });
  return { port, targets };
}
