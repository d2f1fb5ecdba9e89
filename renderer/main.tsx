import './platform/theme/base.css';
// Features override these components' styles at equal specificity, so their style sheets must come first.
import './platform/ui/button.tsx';
import './platform/ui/feedback/states.tsx';
import './platform/ui/forms/fields.tsx';
import { createRoot } from 'react-dom/client';
import { waitForHosts } from './features/hosts/hosts.ts';
import { features } from './features/index.ts';
import { AccessGate } from './workbench/frame/access-gate.tsx';
import { App } from './workbench/frame/app.tsx';
import { startUp } from './workbench/frame/start-up.ts';

/** How long the first render waits for the host list, to avoid painting an empty sidebar first. */
const MAX_WAIT_FOR_HOSTS_MS = 100;

startUp(features);
const root = createRoot(document.getElementById('root') as HTMLElement);
void waitForHosts(MAX_WAIT_FOR_HOSTS_MS).then(() =>
  root.render(
    <AccessGate>
      <App />
    </AccessGate>,
  ),
);
