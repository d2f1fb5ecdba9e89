import type { KeyFileFacts } from './contract.ts';

export const FORMAT_NAMES: Record<NonNullable<KeyFileFacts['format']>, string> = {
  openssh: 'OpenSSH',
  pkcs1: 'PEM (PKCS#1)',
  sec1: 'PEM (SEC1)',
  pkcs8: 'PKCS#8',
  putty2: 'PuTTY 2',
  putty3: 'PuTTY 3',
};
