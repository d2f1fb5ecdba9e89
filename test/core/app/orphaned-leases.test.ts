import { expect, onTestFinished, test, vi } from 'vitest';
import { connectionsService } from '../../../core/app/features/connections/service.ts';
import { Emitter } from '../../../core/system/async.ts';

test('a crashed view’s lease lasts until a new view takes it over, or that view’s grace period ends', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  // Releasing a lease twice counts once, as it does for a real one.
  const released = new Set<{ hostId: string }>();
  const releasedHosts = () => [...released].map(({ hostId }) => hostId);
  const track = (hostId: string) => ({
    view: { state: { status: 'connected' } },
    stateChanged: new Emitter(),
    connect: async () => {},
    acquire() {
      const lease = { hostId, release: () => void released.add(lease) };
      return lease;
    },
  });
  const hosts = { track, allTrackers: () => [], connectionChanged: new Emitter(), recent: { add: async () => {} } };
  const { callHandlers } = connectionsService({ hosts, desktop: {}, windows: { isOpen: () => true } });
  const call = (name: string, argument: unknown, { signal }: AbortController) =>
    void callHandlers.get(name).handle(argument, { signal, view: { gone: signal }, send: async () => true });

  const [crashed, reloaded] = [new AbortController(), new AbortController()];
  for (const hostId of ['host:web', 'host:db']) call('hold', { hostId }, crashed);
  crashed.abort();
  vi.advanceTimersByTime(3_600_000);
  call('watch', undefined, reloaded);
  expect(releasedHosts()).toEqual([]);
  call('hold', { hostId: 'host:web' }, reloaded);
  expect(releasedHosts()).toEqual(['host:web']);
  vi.runAllTimers();
  expect(releasedHosts()).toEqual(['host:web', 'host:db']);
});
