import type { WebglAddon } from '@xterm/addon-webgl';
import type { Terminal } from '@xterm/xterm';

/** A page can have 16 WebGL contexts, and loses the oldest beyond that. Further terminals use the DOM renderer. */
const MAX_CONTEXTS = 8;

const drawn = new Set<WebglAddon>();
let fast: boolean | undefined;

/** Software WebGL is slower than the DOM renderer. */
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

/**
 * Switches to the WebGL renderer, and returns a function that switches back, as also happens if the context is lost.
 * `onChange` is called because the cell size may differ between renderers.
 */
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
