/** The thread that derivation-thread.ts starts. It is JavaScript so that Node can run it unbundled too. */
import { createPrivateKey } from 'node:crypto';
import { parentPort, workerData } from 'node:worker_threads';
import { pbkdf } from 'bcrypt-pbkdf';

/** @param {import('./derivation-thread.ts').Job} job */
function derive(job) {
  const passphrase = Buffer.from(job.passphrase);
  if (job.kind === 'bcrypt') {
    const { salt, length, rounds } = job;
    const secret = new Uint8Array(length);
    return pbkdf(passphrase, passphrase.length, salt, salt.length, secret, length, rounds) === 0 ? secret : undefined;
  }
  try {
    return createPrivateKey({ key: job.pem, passphrase });
  } catch {
    return undefined;
  }
}

parentPort?.postMessage(derive(workerData));
