import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, onTestFinished, test, vi } from 'vitest';
import { localFiles } from '../../../core/files/local/local-files.ts';
import { MultiChannelFile } from '../../../core/files/sftp/multi-channel-file.ts';
import { UploadChannels } from '../../../core/files/sftp/upload-channels.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { runCli, startCli } from '../../support/cli.ts';
import { startLongLink, startRelay } from '../../support/relay.ts';
import { scratch } from '../../support/scratch.ts';
import { startSshd } from '../../support/sshd.ts';

const MB = 1_000_000;
const data = randomBytes(48 * MB);
const source = join(scratch(), 'big');
writeFileSync(source, data);

/** So long a round trip that even a busy machine is held back by the server's window. */
async function farServer(config: string[] = []) {
  const sshd = await startSshd({ config: ['LogLevel VERBOSE', ...config] });
  const relay = await startRelay(sshd.port);
  const [home, target] = [scratch('home'), scratch()];
  sshd.addTo(home, 'far', { through: await startLongLink(relay.port, { roundTripMs: 200 }) });
  const count = (pattern: RegExp) => sshd.log().match(pattern)?.length ?? 0;
  return {
    relay,
    home,
    args: ['cp', source, `far:${target}`],
    channels: () => count(/Starting session: subsystem/g),
    logins: () => count(/Accepted publickey/g),
    arrived: () => readdirSync(target).join() === 'big' && readFileSync(join(target, 'big')).equals(data),
  };
}

describe.concurrent('an upload on a long link', () => {
  test('is spread over channels of one login, and resumes right after a kill', async ({ expect }) => {
    const far = await farServer();
    const cli = startCli(far.args, { home: far.home });
    far.relay.after(42 * MB, () => cli.child.kill('SIGKILL'));
    expect((await cli.finished).signal).toBe('SIGKILL');
    expect([far.channels(), far.logins()]).toEqual([6, 1]);
    const before = far.relay.passed.up;
    expect((await runCli(far.args, { home: far.home })).status).toBe(0);
    expect(far.arrived()).toBe(true);
    expect(far.relay.passed.up - before).toBeLessThan(40 * MB);
  });

  test('uses only the channels that the server allows', async ({ expect }) => {
    const far = await farServer(['MaxSessions 3']);
    expect(await runCli(far.args, { home: far.home })).toMatchObject({ status: 0, stderr: '' });
    expect([far.arrived(), far.channels(), far.logins()]).toEqual([true, 3, 1]);
  });
});

test('a multi-channel file skips a channel that cannot open it, and fails if any handle fails to close', async ({
  expect,
}) => {
  const files = localFiles(thisMachine());
  const path = join(scratch(), 'spread');
  let writes = 0;
  const failsToClose = async (...request) => {
    const file = await files.open(...request);
    return {
      write: (...what) => file.write(...what).then(() => writes++),
      close: () => file.close().then(() => Promise.reject(new Error('quota'))),
    };
  };
  const channels = [files.open.bind(files), () => Promise.reject(new Error('refused')), failsToClose].map((open) => ({
    open,
    unacknowledged: 0,
  }));
  const file = new MultiChannelFile(
    path,
    { channel: channels[0], file: await files.open(path, 'create') },
    channels,
    true,
    () => {},
  );
  let position = 0;
  while (writes === 0)
    await Promise.all([1, 2].map(() => file.write(position++, [data.subarray(position - 1, position)])));
  await expect(file.close()).rejects.toThrow('quota');
  expect(readFileSync(path)).toEqual(data.subarray(0, position));
});

test('extra channels are opened at once only for a large file with high latency, and count once they have it open', async ({
  expect,
}) => {
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  async function upload(expectedSize: number, roundTrip: number) {
    const open = async () => {
      now += roundTrip;
      return { async write() {} };
    };
    const openChannel = vi.fn(async () => ({ open }));
    const file = await new UploadChannels(open, openChannel).open('/file', 'create', { expectedSize });
    return { file, channels: openChannel.mock.calls.length };
  }
  expect((await upload(10 * MB, 50)).channels).toBe(0);
  expect((await upload(100 * MB, 1)).channels).toBe(0);
  const { file, channels } = await upload(100 * MB, 50);
  const alone = file.usefulAhead;
  expect([channels, alone <= 2 * 1024 * 1024]).toEqual([4, true]);
  await file.write(0, [Buffer.of(0)]);
  await expect.poll(() => file.usefulAhead).toBe(5 * alone);
});
