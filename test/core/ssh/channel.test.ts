import { once } from 'node:events';
import { expect, test } from 'vitest';
import { Channel } from '../../../core/ssh/channels/channel.ts';
import { ChannelData, ChannelEof, ChannelSuccess } from '../../../core/ssh/channels/messages.ts';
import { WINDOWS } from '../../../core/ssh/channels/receive-window.ts';
import { noise } from '../../support/transfers.ts';

function newChannel() {
  const peer = { id: 0, window: 0, maxPacket: 32_768 };
  return new Channel({ peer, policy: WINDOWS.ordinary, send() {}, schedule() {}, roundTrip: () => 1 });
}

test('one-byte packets are merged while queued, so that the window bounds their memory', async () => {
  const [channel, sent, pieces] = [newChannel(), noise(20_000), []];
  for (const byte of sent) channel.receive(ChannelData.encode({ channel: 0, data: Buffer.of(byte) }));
  channel.receive(ChannelEof.encode({ channel: 0 }));
  await once(
    channel.on('data', (piece) => pieces.push(piece)),
    'end',
  );
  expect([pieces.length, Buffer.concat(pieces).equals(sent)]).toEqual([5, true]);
});

test('a channel emits end and close when EOF arrives together with the reply to exec', async () => {
  const channel = newChannel();
  setImmediate(() => {
    channel.receive(ChannelSuccess.encode({ channel: 0 }));
    channel.receive(ChannelEof.encode({ channel: 0 }));
    channel.detach();
  });
  expect([await channel.request('exec'), channel.closed]).toEqual([true, false]);
  await Promise.all([once(channel, 'end'), once(channel, 'close')]);
});
