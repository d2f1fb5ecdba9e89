import type { Machine } from '../../system/machine.ts';

/** The exporters, by the name that `hawser hosts export --format` takes. None of them writes secrets. */
export const EXPORTERS = {
  json: async (machine: Machine) => (await import('./hawser.ts')).exportHawser(machine),
  'ssh-config': async (machine: Machine) => (await import('./ssh-config.ts')).exportSshConfig(machine),
  ansible: async (machine: Machine) => (await import('./ansible.ts')).exportAnsible(machine),
};
