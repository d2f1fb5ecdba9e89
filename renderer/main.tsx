import './platform/theme/base.css';
import { createRoot } from 'react-dom/client';
import { whenListed } from './features/hosts/hosts.ts';
import { features } from './features/index.ts';
import { Gate } from './workbench/frame/access-gate.tsx';
import { App } from './workbench/frame/app.tsx';
import { startUp } from './workbench/frame/start-up.ts';

/** If the hosts come within this time, the window is drawn once with them, and not first without. */
const FIRST_PICTURE_MS = 100;

startUp(features);
const root = createRoot(document.getElementById('root') as HTMLElement);
void whenListed(FIRST_PICTURE_MS).then(() =>
  root.render(
    <Gate>
      <App />
    </Gate>,
  ),
);
