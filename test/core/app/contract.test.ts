import * as fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import type { Contract } from '../../../core/app/contract.ts';
import { createLaunches } from '../../../core/app/features/launch/service.ts';
import { Windows } from '../../../core/app/features/windows/windows.ts';
import { RpcClient } from '../../../core/app/rpc/client.ts';
import { call, event } from '../../../core/app/rpc/declare.ts';
import { decodeFrame, encodeFrame } from '../../../core/app/rpc/frames.ts';
import { RpcServer } from '../../../core/app/rpc/server.ts';
import { type LazyService, lazyService, type Service, service, untilCancelled } from '../../../core/app/rpc/service.ts';
import { deferred } from '../../../core/system/async.ts';
import { HawserError } from '../../../core/wire/errors.ts';

const sample = {
  calls: {
    login: call(z.strictObject({ password: z.string().max(8) })).returns<string>(),
    count: call(z.int()).streams<number>().returns<boolean[]>(),
    watch: call(z.void()),
  },
  events: { changed: event<string>() },
};

function join<Features>(services: Record<string, Service | LazyService>) {
  const client = new RpcClient<Features>((frame) => setImmediate(() => server.receive(frame)));
  const server: RpcServer = new RpcServer(services, (frame) => setImmediate(() => client.receive(frame)));
  return { core: client.client, client, server };
}

function connect() {
  const log: string[] = [];
  const implemented = service(sample, {
    login({ password }) {
      log.push('login');
      if (password === 'bug') throw new TypeError('oops');
      if (password !== 'right') throw new HawserError('wrong-password', 'No.', { details: { left: 2 } });
      return 'welcome';
    },
    async count(limit, { send }) {
      const taken = [];
      for (let number = 0; number < limit; number++) {
        log.push(`sent ${number}`);
        taken.push(await send(number));
      }
      log.push(`ended ${taken}`);
      return taken;
    },
    watch(_, caller) {
      log.push('watching');
      return untilCancelled(caller, () => log.push('stopped'));
    },
  });
  return { log, ...join<{ sample: typeof sample }>({ sample: implemented }) };
}

test('any JSON data, undecodable names and byte arrays cross unchanged', async () => {
  await fc.assert(
    fc.property(fc.json(), fc.array(fc.uint8Array()), (json, arrays) => {
      const payload = { data: JSON.parse(json), name: 'a\udcff', nested: { arrays } };
      const message = { type: 'event', name: 'x', payload } as const;
      expect(decodeFrame(encodeFrame(message))).toEqual(message);
    }),
  );
});

test('a slice of a Buffer costs its own bytes and carries no others', () => {
  const whole = Buffer.alloc(100_000, 'secret').fill(7, 10, 32_778);
  const frame = encodeFrame({ type: 'item', id: 1, sequence: 0, item: whole.subarray(10, 32_778) });
  expect(frame.buffer.byteLength).toBeLessThan(32_768 + 100);
  expect(Buffer.from(frame).includes('secret')).toBe(false);
});

test('results, events and coded errors arrive', async () => {
  const { core, server } = connect();
  const heard: string[] = [];
  core.on('sample.changed', (text) => heard.push(text));
  core.on('sample.changed', () => heard.push('unwanted'))();
  server.emit('sample.changed', 'once');
  expect(await core.call('sample.login', { password: 'right' })).toBe('welcome');
  expect(heard).toEqual(['once']);
  const error = await core.call('sample.login', { password: 'wrong' }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(HawserError);
  expect(error).toMatchObject({ code: 'wrong-password', message: 'No.', details: { left: 2 } });
  await expect(core.call('sample.login', { password: 'bug' })).rejects.toMatchObject({ code: 'internal' });
});

test('malformed arguments and unknown names reach no handler, and no value is echoed', async () => {
  const { core, log } = connect();
  for (const wrong of [
    undefined,
    null,
    'x',
    {},
    { password: 1 },
    { password: 'x', more: 1 },
    { password: 'too secret' },
  ]) {
    await expect(core.call('sample.login', wrong as never)).rejects.toMatchObject({
      code: 'invalid-input',
      message: expect.not.stringContaining('secret'),
    });
  }
  for (const name of ['sample.nothing', 'sample.constructor', '__proto__.login', 'sample', '']) {
    await expect(core.call(name as 'sample.watch')).rejects.toMatchObject({ code: 'unsupported' });
  }
  const password = 'x'.repeat(33 * 1024 * 1024);
  await expect(core.call('sample.login', { password })).rejects.toMatchObject({ code: 'limit' });
  expect(log).toEqual([]);
});

test('a malformed frame is refused with a code', async () => {
  const { server } = connect();
  const wellFramed = fc.jsonValue().map((value) => encodeFrame(value as never));
  await fc.assert(
    fc.property(fc.oneof(fc.uint8Array(), wellFramed), (frame) => {
      expect(() => server.receive(frame)).toThrow(expect.objectContaining({ code: 'protocol' }));
    }),
  );
});

test('a stream waits for its reader', async () => {
  const { core, log } = connect();
  const reader = deferred();
  const onItem = vi.fn((_item: number) => reader.promise);
  const counting = core.call('sample.count', 3, { onItem });
  await core.call('sample.login', { password: 'right' });
  await core.call('sample.login', { password: 'right' });
  expect(log).toEqual(['sent 0', 'login', 'login']);
  reader.resolve();
  expect(await counting).toEqual([true, true, true]);
  expect(onItem.mock.calls).toEqual([[0], [1], [2]]);
});

test('cancelling fails the call and frees a sender that waits', async () => {
  const { core, log } = connect();
  const controller = new AbortController();
  const counting = core.call('sample.count', 2, { signal: controller.signal, onItem: () => controller.abort() });
  await expect(counting).rejects.toMatchObject({ code: 'cancelled' });
  await expect.poll(() => log.at(-1)).toBe('ended false,false');
  await expect(core.call('sample.watch', undefined, controller)).rejects.toMatchObject({ code: 'cancelled' });
  await core.call('sample.login', { password: 'right' });
  expect(log).not.toContain('watching');
});

test('closing either side ends the pending calls', async () => {
  const { core, client, server, log } = connect();
  const watching = core.call('sample.watch');
  await expect.poll(() => log).toEqual(['watching']);
  server.close();
  expect(log).toEqual(['watching', 'stopped']);
  client.close(new HawserError('closed', 'Gone.'));
  await expect(watching).rejects.toMatchObject({ code: 'closed' });
  await expect(core.call('sample.watch')).rejects.toMatchObject({ code: 'closed' });
});

test('a launch waits for a view, and outlives one that goes before taking it', async () => {
  const launches = createLaunches(new Windows(() => []));
  const listen = (taking?: Promise<void>) => {
    const { core, server } = join<Pick<Contract, 'app'>>({ app: launches.service });
    const seen: string[] = [];
    void core.call('app.launches', undefined, { onItem: ({ destination }) => seen.push(destination) && taking });
    return { seen, server };
  };
  launches.launch('ssh://early');
  const stuck = listen(deferred().promise);
  await expect.poll(() => stuck.seen).toEqual(['ssh://early']);
  stuck.server.close();
  const next = listen();
  await expect.poll(() => next.seen).toEqual(['ssh://early']);
  launches.launch('sftp://late');
  await expect.poll(() => next.seen).toEqual(['ssh://early', 'sftp://late']);
});

test('a lazy service is created once, on its first call, and a call that was cancelled meanwhile does not run', async () => {
  const [loaded, close, logins] = [deferred(), vi.fn(), []];
  const make = vi.fn(async () => {
    await loaded.promise;
    const login = ({ password }) => `${logins.push(password)}`;
    return service(sample, { login, count: () => [], watch() {} }, close);
  });
  const late = lazyService(make);
  const { core } = join<{ late: typeof sample }>({
    late,
    early: service({ calls: { ping: call(z.void()) } }, { ping() {} }),
  });
  await late.close();
  expect(make).not.toHaveBeenCalled();
  const cancel = new AbortController();
  const calls = [core.call('late.login', { password: 'a' }), core.call('late.login', { password: 'b' })];
  core.call('late.login', { password: 'c' }, { signal: cancel.signal }).catch(() => {});
  cancel.abort();
  await core.call('early.ping');
  loaded.resolve();
  expect(await Promise.all(calls)).toEqual(['1', '2']);
  await late.close();
  expect([logins, make.mock.calls.length, close.mock.calls.length]).toEqual([['a', 'b'], 1, 1]);
});
