import type { WebglAddon } from '@xterm/addon-webgl';
import type { Terminal } from '@xterm/xterm';

/** A page gets 16 contexts, and loses its oldest for each one more. The DOM draws the terminals that get none. */
const MAX_CONTEXTS = 8;

const drawn = new Set<WebglAddon>();
let fast: boolean | undefined;

/** WebGL that is done in software is slower than drawing with the DOM. */
function isFast(): boolean {
  if (fast === undefined) {
    const context = document.createElement('canvas').getContext('webgl2', { failIfMajorPerformanceCaveat: true });
    const info = context?.getExtension('WEBGL_debug_renderer_info');
    const renderer = info ? String(context?.getParameter(info.UNMASKED_RENDERER_WEBGL)) : '';
    fast = context !== null && !/swiftshader|llvmpipe/i.test(renderer);
    context?.getExtension('WEBGL_lose_context')?.loseContext();
  }
  return fast;
}

/** Returns the way back to the DOM, which a lost context takes too. A cell's size may differ, hence `onChange`. */
export function drawWithWebgl(xterm: Terminal, onChange: () => void): () => void {
  let addon: WebglAddon | undefined;
  let stopped = false;

  function stop() {
    stopped = true;
    if (addon && drawn.delete(addon)) addon.dispose();
  }

  async function start() {
    const { WebglAddon } = await import('@xterm/addon-webgl');
    if (stopped || drawn.size >= MAX_CONTEXTS) return;
    addon = new WebglAddon();
    drawn.add(addon);
    addon.onContextLoss(() => {
      stop();
      onChange();
    });
    xterm.loadAddon(addon);
    onChange();
  }

  if (isFast()) start().catch(stop);
  return stop;
}
