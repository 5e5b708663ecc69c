import { literalAddress, quote, type Origin, type Written } from 'mountwright/plugin';
import type { HelperState } from './state.js';

export interface Addresses {
  list: readonly string[];
  origin: Origin;
}

const MAX_ADDRESSES = 16;
const INVALID_HOST = /[:@[\]\s]|^[\d.]+$/;

function explainInvalidHost(host: string): string {
  if (host.startsWith('[')) return 'write an IPv6 address without brackets';
  if (host.includes('@')) return 'a user cannot be part of the source, so write `username=`';
  if (/^[^:]+:\d+$/.test(host)) return 'a port cannot be part of the source, so write `port=`';
  return host.endsWith(':') ? 'remove the colon' : 'it is neither a name nor an address';
}

/** The addresses to try, in order. If the name cannot be looked up here, the only address is a placeholder. */
export function findAddresses(host: string, shownHost: string, source: Written | null, state: HelperState): Addresses {
  if (state.address) return { list: [state.address.text], origin: state.address.origin };
  const { context } = state;
  const origin: Origin = { kind: 'lookup', detail: shownHost };
  const literal = literalAddress(host);
  // An interface's name becomes its number only on the machine itself.
  if (literal) return { list: [literal], origin: /%\D/.test(literal) ? origin : (source?.origin ?? origin) };

  const found = !source ? 'unknown' : INVALID_HOST.test(host) ? 'invalid' : context.host.addresses(host);
  if (typeof found !== 'string') return { list: found.slice(0, MAX_ADDRESSES), origin };
  const at = source?.origin;
  if (found === 'invalid') {
    state.refuse({
      rule: 'bad-source',
      at,
      message: `mount.cifs cannot resolve ${quote(shownHost)}: ${explainInvalidHost(host)}`,
    });
  } else if (found === 'unlisted' && context.purpose !== 'lint') {
    state.refuse({
      rule: 'unresolved-host',
      at,
      message: `no address was found for ${quote(shownHost)}, so mount.cifs stops`,
      advice: 'check the name, or add `ip=`',
    });
  } else if (found === 'unlisted' && !host.includes('.')) {
    context.report({
      rule: 'unresolved-host',
      severity: 'warning',
      at,
      message: `${quote(shownHost)} is not in /etc/hosts, so the mount fails unless DNS resolves it`,
      advice: 'check the name, or add `ip=`',
    });
  }
  return { list: [`<address of ${shownHost}>`], origin };
}
