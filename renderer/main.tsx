import './theme/base.css';
import { createRoot } from 'react-dom/client';
import { Gate } from './bridge/gate.tsx';
import { App } from './frame/app.tsx';
import { startUp } from './frame/start-up.ts';
import { whenListed } from './hosts/hosts.ts';

/** If the hosts come within this time, the window is drawn once with them, and not first without. */
const FIRST_PICTURE_MS = 100;

startUp();
const root = createRoot(document.getElementById('root') as HTMLElement);
void whenListed(FIRST_PICTURE_MS).then(() =>
  root.render(
    <Gate>
      <App />
    </Gate>,
  ),
);
