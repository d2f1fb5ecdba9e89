/** The renderer shares this file, so that both copies of a screen stay alike. It must not import from Node. */
import type { Terminal } from '@xterm/headless';
import { internalsOf } from './xterm-internals.ts';

/** More than a row holds. */
const MAX_REPEATS = 2048;
/** Longer addresses are refused by most web servers. */
const MAX_LINK_LENGTH = 4096;
/** Each link slows scrolling a little. Beyond this many, the oldest becomes plain text. */
const MAX_LINKS = 5000;
/** The limit of Unicode's stream-safe text format. Further marks take cells of their own. */
const MAX_COMBINING_MARKS = 30;

/** Bounds the time and memory that a short run of output can take, where xterm.js does not. */
export function limitOutput(terminal: Pick<Terminal, 'rows' | 'cols' | 'parser'>): void {
  const core = internalsOf(terminal);
  function limitCount(finals: string, most: () => number) {
    for (const final of finals) {
      core.registerCsiHandler({ final }, ({ params }) => {
        params[0] = Math.min(params[0] ?? 0, most());
        return false;
      });
    }
  }
  limitCount('STLM', () => terminal.rows);
  limitCount('IZ', () => terminal.cols);
  limitCount('b', () => MAX_REPEATS);

  const links = core._oscLinkService._dataByLinkId;
  terminal.parser.registerOscHandler(8, (link) => {
    const [oldest] = links.size > MAX_LINKS ? links.values() : [];
    for (const line of [...(oldest?.lines ?? [])]) line.dispose();
    return link.length > MAX_LINK_LENGTH;
  });

  const { unicodeService } = core;
  const propertiesOf = unicodeService.charProperties.bind(unicodeService);
  let marks = 0;
  unicodeService.charProperties = (code, preceding) => {
    const properties = propertiesOf(code, marks < MAX_COMBINING_MARKS ? preceding : 0);
    // The lowest bit says that the character joins the cell before it.
    marks = properties & 1 ? marks + 1 : 0;
    return properties;
  };
}
