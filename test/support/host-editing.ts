import { startApp } from './app-core.ts';
import { attachView } from './app-view.ts';

/** The app's core, with the calls that the host editor makes. */
export function startHostEditing(home: string) {
  const started = startApp(home);
  const { core } = attachView(started.app);
  const edited = async (subject, fields) => ({
    subject,
    form: { ...(await core.call('hosts.form', subject)), ...fields },
  });
  const save = async (subject, fields) => core.call('hosts.save', await edited(subject, fields));
  return {
    ...started,
    core,
    edited,
    save,
    addHost: (name: string, group = '', fields = {}) =>
      save({ kind: 'host' }, { name, group, address: 'any.invalid', ...fields }),
    addGroup: (name: string, fields = {}) => save({ kind: 'group' }, { name, ...fields }),
  };
}
