/** The schema of tunnels.json. Import only types statically, and schemas with `await import()`, as for formats.ts. */
import * as z from 'zod';

/** NI_MAXHOST, which is also far more than any system allows in the path of a socket. */
const place = z.string().max(1024);
const unixEnd = z.object({ type: z.literal('unix'), path: place.min(1) });
const listenEnd = z.discriminatedUnion('type', [
  z.object({ type: z.literal('tcp'), host: place.optional(), port: z.int().min(0).max(65_535) }),
  unixEnd,
]);
const targetEnd = z.discriminatedUnion('type', [
  z.object({ type: z.literal('tcp'), host: place.min(1), port: z.int().min(1).max(65_535) }),
  unixEnd,
]);

export const savedTunnel = z.object({
  id: z.string().min(1),
  /** May be empty. */
  name: z.string(),
  hostId: z.string().min(1),
  /** With no `host`, a listener is on loopback, whatever GatewayPorts says. */
  forward: z.union([
    z.object({ kind: z.enum(['local', 'remote']), listen: listenEnd, target: targetEnd }),
    z.object({ kind: z.enum(['dynamic', 'remote-dynamic']), listen: listenEnd }),
  ]),
  /** When the tunnel starts. `host` means that it runs for as long as a tab of the host is open. */
  start: z.enum(['manual', 'host', 'app']),
});

export const tunnelsFile = z.object({ tunnels: z.array(savedTunnel) });

export type SavedTunnel = z.infer<typeof savedTunnel>;
export type TunnelDraft = Omit<SavedTunnel, 'id'> & { id?: string };
