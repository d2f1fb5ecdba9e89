/** `node build/draw-icons.mjs`, after a change to renderer/icon.svg. The pictures are committed: a build needs no browser. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { root } from './paths.mjs';
import { findTestChromium } from './test-chromium.mjs';

/** Apple's icon grid: an 824-pixel tile in a 1024-pixel image, with a shadow in the margin. */
const MAC_STYLE = 'width: 824px; margin: 100px; filter: drop-shadow(0 10px 10px #0000004d)';

const source = `data:image/svg+xml;base64,${readFileSync(join(root, 'renderer/icon.svg'), 'base64')}`;
const browser = await chromium.launch({ executablePath: findTestChromium() });
const page = await browser.newPage();

/** @param {string} path @param {number} size */
async function draw(path, size, style = 'width: 100%') {
  await page.setViewportSize({ width: size, height: size });
  await page.setContent(`<body style="margin: 0"><img src="${source}" style="display: block; ${style}">`);
  await page.screenshot({ path: join(root, path), omitBackground: true });
}

for (const size of [16, 24, 32, 48, 64, 128, 256, 512]) await draw(`build/release/icons/${size}x${size}.png`, size);
await draw('build/release/icon-mac.png', 1024, MAC_STYLE);
await draw('renderer/public/icon.png', 128);
await browser.close();
