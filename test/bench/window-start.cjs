/**
 * Prints a line once the first window has drawn an element that matches a selector:
 * `SELECTOR=… [APP_MAIN=…] electron window-start.cjs`. Without APP_MAIN the window is an empty one.
 */
const { app, BrowserWindow } = require('electron');

const drawn = `new Promise(function look(resolve) {
  requestAnimationFrame(() => (document.querySelector(${JSON.stringify(process.env.SELECTOR)}) ? setTimeout(resolve) : look(resolve)));
})`;

app.once('browser-window-created', (_event, window) => {
  const { webContents } = window;
  webContents.once('dom-ready', async () => {
    await webContents.executeJavaScript(drawn);
    console.log(window.isVisible() ? 'drawn' : 'hidden');
    app.quit();
  });
});

if (process.env.APP_MAIN) require(process.env.APP_MAIN);
else {
  app.whenReady().then(() => {
    const window = new BrowserWindow({ width: 1280, height: 800, useContentSize: true, autoHideMenuBar: true });
    window.loadURL('data:text/html,<p>Empty</p>');
  });
}
