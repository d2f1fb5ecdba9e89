/** The checks that the server makes on a client's key before it calls a login handler. */
import { checkCertificate } from '../../keys/certificate.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import { networkTest } from '../../system/ip-address.ts';
import { HawserError } from '../../wire/errors.ts';
import { exact, name, struct } from '../../wire/message.ts';
import type { Restrictions } from './server-types.ts';

/** OpenSSH's PROTOCOL.u2f: a token's signature ends with a byte of flags and a counter of four. */
const FLAGS_FROM_END = 5;
const USER_PRESENT = 0x01;

const OptionValue = exact(struct({ text: name }));
/** Certificate extensions that take no value. sshd refuses a certificate that gives them one. */
const FLAG_EXTENSION = /^(no-touch-required|permit-(X11-forwarding|agent-forwarding|port-forwarding|pty|user-rc))$/;

/** Whether a person touched the token, if the key is on one. The signature must have been verified. */
export function wasTouched(key: PublicKey, signature: Buffer): boolean {
  return !key.type.startsWith('sk-') || ((signature.at(-FLAGS_FROM_END) ?? 0) & USER_PRESENT) !== 0;
}

/** The restrictions in a user certificate. Fails with `login-denied` if it is not valid now, or from this address. */
export async function certificateRestrictions(
  key: PublicKey,
  address: string,
  caAlgorithms: readonly string[],
): Promise<Restrictions> {
  const refusal = (why?: string) =>
    new HawserError('login-denied', `${address} offered a certificate that was refused. ${why}`);
  const { certificate } = key;
  // The login handler decides which principals are acceptable.
  const principal = certificate?.principals[0] ?? '';
  const enforced = ['force-command', 'source-address'];
  const fault = await checkCertificate(key, { kind: 'user', principal, caAlgorithms, enforced });
  if (fault || !certificate) throw refusal(fault);
  if ([...certificate.extensions].some(([extension, value]) => FLAG_EXTENSION.test(extension) && value.length > 0))
    throw refusal('The certificate has a damaged extension.');
  const [command, sources] = enforced.map((option) => {
    const value = certificate.criticalOptions.get(option);
    return value && OptionValue.decode(value).text;
  });
  if (sources !== undefined && !sources.split(',').some((network) => networkTest(network)?.(address)))
    throw refusal('The certificate is for use from other addresses.');
  return {
    command,
    noTerminal: !certificate.extensions.has('permit-pty'),
    ...(!certificate.extensions.has('permit-port-forwarding') && { connect: [], listen: [] }),
  };
}
