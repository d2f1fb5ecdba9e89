/** Runs in the sandbox, where no second file can be loaded: import only types, and `electron`. */
import { contextBridge, ipcRenderer, webUtils } from 'electron';
import type { Preloaded } from '../renderer/platform/bridge/preloaded.ts';

const preloaded: Preloaded = {
  connect(receive) {
    ipcRenderer.removeAllListeners('frame').on('frame', (_event, frame) => receive(frame));
    ipcRenderer.send('connect');
  },
  post: (frame) => ipcRenderer.send('frame', frame),
  // Electron 29 added webUtils, and Electron 32 removed File.path.
  pathOfFile: (file) => webUtils?.getPathForFile(file) ?? (file as File & { path: string }).path,
};

contextBridge.exposeInMainWorld('hawser', preloaded);
