import { formatNumber } from '../../platform/ui/format.ts';
import { isOn, useTunnels } from './tunnels.ts';

/** Beside the tool's name in the sidebar. */
export function TunnelsOn() {
  const count = useTunnels(({ tunnels }) => tunnels.filter(isOn).length);
  return count > 0 ? `${formatNumber(count)} on` : null;
}
