import { parseDestination } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { openTool } from '../../workbench/layout/tabs.ts';
import { loadHostViews } from '../hosts/host-views.ts';
import { openHostTab } from '../hosts/open-tabs.ts';
import { editTunnel, TUNNELS_TOOL } from '../tunnels/tunnels.ts';

/** What a typed destination asks for. With -N it wants no shell: either its own forwards, or only the connection. */
export function purposeOf(text: string): 'session' | 'tunnel' | 'connection' {
  try {
    const options = parseDestination(text).destination.options.map((option) => option.join(' '));
    if (!options.some((option) => /^sessiontype none$/i.test(option))) return 'session';
    return options.some((option) => /^(local|remote|dynamic)forward /i.test(option)) ? 'tunnel' : 'connection';
  } catch {
    // It may still be the name of a saved host. If not, the core reports the error.
    return 'session';
  }
}

/** Takes a host's name, an address, a URL or a pasted ssh command. */
export async function connectTo(text: string): Promise<void> {
  const purpose = purposeOf(text);
  if (purpose === 'tunnel') {
    const { hostId, label, forwards } = await core.call('tunnels.parse', { text });
    openTool(TUNNELS_TOOL);
    editTunnel({ hostId, hostLabel: label, forward: forwards[0], others: forwards.slice(1) });
  } else {
    const [{ hostId, view, folder }] = await Promise.all([core.call('hosts.find', { text }), loadHostViews()]);
    openHostTab(hostId, { view: purpose === 'connection' ? 'files' : view, folder });
  }
}
