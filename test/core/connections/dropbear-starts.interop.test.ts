/** Dropbear 2022.83 closes a session that is being set up when another's program exits, and runs it all the same. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ChannelClose, ChannelRequest } from '../../../core/ssh/channels/messages.ts';
import { deferred } from '../../../core/system/async.ts';
import { closePools, connectionTo, exec, failureOf } from '../../support/login.ts';
import { startDropbear } from '../../support/other-servers.ts';

let dropbear;
beforeAll(async () => {
  dropbear = await startDropbear();
});
afterAll(closePools);

const inHome = (name: string) => join(dropbear.home, name);

/**
 * Starts a session as if over a long link: another program exits while the requests are on their way, and the file
 * `mark` has been written by the time that Dropbear hears our answer to its close.
 */
async function startAsAnotherExits(request, mark: string) {
  const client = await (await connectionTo(dropbear)).connect();
  const other = await client.openSession({ program: { kind: 'exec', command: 'read line' } });
  const { transport } = client;
  const send = transport.send.bind(transport);
  const held = [];
  const asked = deferred();
  transport.send = (payload, ...rest) => {
    if (payload[0] === ChannelRequest.type) asked.resolve();
    if (payload[0] === ChannelRequest.type || payload[0] === ChannelClose.type) held.push(payload);
    else send(payload, ...rest);
  };
  const starting = client.openSession(request);
  starting.catch(() => {});
  await asked.promise;
  other.resume().write('\n');
  await other.exit;
  await client.keepAlive.ping();
  for (const payload of held) if (payload[0] === ChannelRequest.type) send(payload);
  await expect.poll(() => existsSync(inHome(mark))).toBe(true);
  await client.keepAlive.ping();
  for (const payload of held) if (payload[0] === ChannelClose.type) send(payload);
  transport.send = send;
  return { client, starting };
}

test('a command whose start was dropped is not sent again, is said to have perhaps run, and costs no connection', async () => {
  const program = { kind: 'exec', command: 'echo heard; echo ran >>runs' };
  const { client, starting } = await startAsAnotherExits({ program }, 'runs');
  expect((await failureOf(starting)).message).toContain('may have run');
  expect(await client.multiplexer.request('keepalive@openssh.com')).toBeUndefined();
  await expect.poll(() => readFileSync(inHome('runs'), 'utf8')).toBe('ran\n');
});

test('a terminal whose start was dropped is started again', async () => {
  writeFileSync(inHome('.bash_profile'), 'echo welcome; : >greeted\n');
  const request = { program: { kind: 'shell' }, terminal: { type: 'xterm', columns: 80, rows: 24 } };
  const session = await (await startAsAnotherExits(request, 'greeted')).starting;
  session.write('echo $((6*7)); exit\n');
  expect(await text(session)).toContain('42');
});

test('commands that are started together each run once', async () => {
  const connection = await connectionTo(dropbear);
  const numbers = Array.from({ length: 30 }, (_, number) => `${number}\n`);
  const results = await Promise.all(
    numbers.map((number) => exec(connection, `echo ${number.trim()} | tee -a together`)),
  );
  expect(results.map(({ stdout }) => stdout)).toEqual(numbers);
  expect(readFileSync(inHome('together'), 'utf8').split(/^/m).sort()).toEqual(numbers.toSorted());
});
