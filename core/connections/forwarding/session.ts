/** Agent and X11 forwarding for the sessions of one login. Their code is loaded only for a host that asks for it. */
import type { HostConfig } from '../../openssh/config/host-config.ts';
import type { Channel } from '../../ssh/channels/channel.ts';
import { HawserError } from '../../wire/errors.ts';
import type { Forwarder, ForwardingContext } from './context.ts';

export function notForwardedTo({ label }: HostConfig): HawserError {
  return new HawserError(
    'host-key-changed',
    `Nothing is forwarded to or from ${label}, since its host key has changed.`,
  );
}

async function loadForwarders(context: ForwardingContext): Promise<[name: string, Forwarder][]> {
  const { forwardAgent, forwardX11 } = context.config;
  const forwarders: [string, Forwarder][] = [];
  if (forwardAgent) forwarders.push(['Agent', new (await import('./agent.ts')).AgentForwarding(context)]);
  if (forwardX11) forwarders.push(['X11', new (await import('./x11.ts')).X11Forwarding(context)]);
  return forwarders;
}

/**
 * Creates a login's `prepareForwarding`. If something cannot be forwarded, the user is warned once and the session
 * continues.
 */
export function sessionForwarding(context: ForwardingContext, suspect: boolean) {
  const { config } = context;
  const reported = new Set<string>();
  let forwarders: ReturnType<typeof loadForwarders> | undefined;
  function warn(text: string): undefined {
    if (!reported.has(text)) context.tell('warning', text);
    reported.add(text);
    return undefined;
  }

  return async (): Promise<((session: Channel) => void) | undefined> => {
    if (!config.forwardAgent && !config.forwardX11) return undefined;
    if (suspect) return warn(notForwardedTo(config).message);
    forwarders ??= loadForwarders(context);
    const prepared = await Promise.all(
      (await forwarders).map(async ([name, forwarder]) => ({
        name,
        ask: await forwarder
          .prepare()
          .catch((error) => warn(`${name} forwarding is off. ${HawserError.from(error).message}`)),
      })),
    );
    return (session) => {
      for (const { name, ask } of prepared) {
        ask?.(session).then(
          (granted) =>
            granted !== false ||
            session.destroyed ||
            warn(`${name} forwarding is off. ${config.label} does not allow it.`),
          // The session itself reports a lost connection.
          () => {},
        );
      }
    };
  };
}
