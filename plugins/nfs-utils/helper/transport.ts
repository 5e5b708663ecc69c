import { listOf, quote, rewrite, type Option } from 'mountwright/plugin';
import type { Reading } from './state.js';

export type AddressFamily = 4 | 6;

export interface Transport {
  readonly protocol: 'tcp' | 'udp' | 'rdma';
  readonly family: AddressFamily;
  readonly by: Option;
}

const NETIDS = ['tcp', 'tcp6', 'udp', 'udp6', 'rdma', 'rdma6'];

export const isNetid = (text: string): boolean => NETIDS.includes(text);
export const familyOf = (address: string): AddressFamily => (address.includes(':') ? 6 : 4);
export const netid = (protocol: string, family: AddressFamily | undefined): string =>
  family === 6 ? `${protocol}6` : protocol;

export function transportNamed(name: string, by: Option): Transport {
  return { protocol: name.replace('6', '') as Transport['protocol'], family: name.endsWith('6') ? 6 : 4, by };
}

/** Reads `proto=` or `mountproto=`. Without an = it names nothing. */
export function readNetid(option: Option | undefined, step: Reading): Transport | undefined {
  if (!option || option.value === null) return undefined;
  if (isNetid(option.value)) return transportNamed(option.value, option);
  const lower = option.value.toLowerCase();
  const choices = option.name === 'proto' ? NETIDS : NETIDS.slice(0, 4);
  step.refuse({
    rule: 'bad-value',
    at: option.origin,
    fix: choices.includes(lower) ? rewrite(option, `${option.name}=${lower}`) : undefined,
    message: `mount.nfs does not recognise the transport in ${quote(option.shown)}, and refuses the mount`,
    advice: `write ${choices.includes(lower) ? `\`${option.name}=${lower}\`` : listOf(choices)}`,
  });
  return undefined;
}

/** The last option that sets the transport. A bare `tcp`, `udp` or `rdma` also asks for IPv4. */
export function readTransport(options: readonly Option[], step: Reading): Transport | undefined {
  const last = options.findLast(({ name }) => name === 'proto' || name === 'tcp' || name === 'udp' || name === 'rdma');
  if (!last) return undefined;
  return last.name === 'proto' ? readNetid(last, step) : transportNamed(last.name, last);
}
