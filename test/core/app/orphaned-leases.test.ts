import { expect, onTestFinished, test, vi } from 'vitest';
import { connectionsService } from '../../../core/app/features/connections/service.ts';
import { Emitter } from '../../../core/system/async.ts';

/** `shownElsewhere` lists the hosts that another window's tabs are on. */
function start({ isOpen = true, shownElsewhere = [] } = {}) {
  const layout = { windows: [{ id: 'other' }], hostsIn: () => shownElsewhere };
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
  const { callHandlers } = connectionsService({ hosts, desktop: {}, windows: { isOpen: () => isOpen }, layout });
  const call = (name: string, argument: unknown, { signal }: AbortController, gone = signal) =>
    void callHandlers.get(name).handle(argument, { signal, view: { windowId: 'own', gone }, send: async () => true });
  return { call, releasedHosts };
}

test('a crashed view’s lease lasts until a new view takes it over, or that view’s grace period ends', () => {
  const { call, releasedHosts } = start();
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

test('the lease of a tab that moves to another window lasts until that window takes it over', () => {
  const { call, releasedHosts } = start({ shownElsewhere: ['host:web'] });
  const [tabs, page] = [new AbortController(), new AbortController()];
  for (const hostId of ['host:web', 'host:db']) call('hold', { hostId }, tabs, page.signal);
  tabs.abort();
  expect(releasedHosts()).toEqual(['host:db']);
  call('hold', { hostId: 'host:web' }, new AbortController());
  expect(releasedHosts()).toEqual(['host:db', 'host:web']);
});

test('the leases of a desktop window that has been closed end at once', () => {
  const { call, releasedHosts } = start({ isOpen: false });
  const page = new AbortController();
  call('hold', { hostId: 'host:web' }, page);
  page.abort();
  expect(releasedHosts()).toEqual(['host:web']);
});
