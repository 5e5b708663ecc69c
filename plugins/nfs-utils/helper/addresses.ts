import { literalAddress, quote, type Origin, type Word, type Wording } from 'mountwright/plugin';
import type { HelperStep } from './state.js';
import { familyOf, netid, type AddressFamily, type Transport } from './transport.js';

export interface Addresses {
  /** In the order tried. Where the name cannot be looked up here, the one address is a placeholder. */
  readonly list: readonly string[];
  readonly origin: Origin;
  /** The family of the first address. Undefined where it is not known. */
  readonly family: AddressFamily | undefined;
}

const NO_NAME = /^$|[:@[\]\s/\\"']|^[\d.]+$/;
const MAPPED = /^::ffff:(?=\d+\.)/;

export const isPlaceholderAddress = (address: string): boolean => address.startsWith('<');

export const unknownAddress = (shownHost: string, wanted: Transport | undefined): Addresses => ({
  list: [`<address of ${shownHost}>`],
  origin: { kind: 'lookup', detail: shownHost },
  family: wanted?.family,
});

function inFamily(addresses: readonly string[], wanted: Transport | undefined): readonly string[] {
  if (!wanted) return addresses;
  const plain = wanted.family === 4 ? addresses.map((address) => address.replace(MAPPED, '')) : addresses;
  return plain.filter((address) => familyOf(address) === wanted.family);
}

function wrongFamily(host: Word, { by, protocol, family }: Transport) {
  const other = `${by.name.endsWith('proto') ? by.name : 'proto'}=${netid(protocol, family === 4 ? 6 : 4)}`;
  return {
    message: `${quote(by.shown)} asks for an IPv${family} address, which ${quote(host.shown)} does not have here, so mount.nfs stops`,
    advice: `write \`${other}\``,
  };
}

/** Resolves a server as mount.nfs does: within the family that the transport implies, if it implies one. */
export function findAddresses(host: Word, wanted: Transport | undefined, step: HelperStep): Addresses {
  const { context } = step;
  const at = host.origin;
  const literal = literalAddress(host.text);
  // When mounting, the real helper looks the name up, and it waits for a resolver that is not ready yet.
  const lookUp = () => (context.purpose === 'mount' ? 'unknown' : context.host.addresses(host.text));
  const found = literal ? [literal] : NO_NAME.test(host.text) ? 'invalid' : lookUp();
  // Asked for IPv4, the C library reads a line of /etc/hosts for ::1 as one for 127.0.0.1.
  const asRead = (address: string) => (address === '::1' && !literal && wanted?.family === 4 ? '127.0.0.1' : address);
  const list = typeof found === 'string' ? [] : inFamily([...new Set(found.map(asRead))], wanted);
  if (list[0] !== undefined)
    return { list, origin: literal ? at : { kind: 'lookup', detail: host.shown }, family: familyOf(list[0]) };

  // DNS may have names that /etc/hosts does not, so only a command that needs the address fails.
  const missing = (origin: Origin, wording: Wording) =>
    context.purpose === 'lint'
      ? step.note({ rule: 'unresolved-host', severity: 'warning', at: origin, ...wording })
      : step.refuse({ rule: 'unresolved-host', at: origin, ...wording });
  if (found === 'invalid') {
    const why = host.text.includes('@')
      ? 'NFS has no login, so leave out the user'
      : 'it is neither a name nor an address';
    step.refuse({ rule: 'bad-source', at, message: `mount.nfs cannot resolve ${quote(host.shown)}: ${why}` });
  } else if (typeof found !== 'string' && wanted) {
    if (literal) step.refuse({ rule: 'conflicting-options', at: wanted.by.origin, ...wrongFamily(host, wanted) });
    else missing(wanted.by.origin, wrongFamily(host, wanted));
  } else if (found === 'unlisted' && context.purpose !== 'lint') {
    missing(at, {
      message: `no address was found for ${quote(host.shown)}, so mount.nfs stops`,
      advice: 'check the name, or write the address',
    });
  } else if (found === 'unlisted' && !host.text.includes('.')) {
    missing(at, {
      message: `${quote(host.shown)} is not in /etc/hosts, so the mount fails unless DNS resolves it`,
      advice: 'check the name, or write the address',
    });
  }
  return unknownAddress(host.shown, wanted);
}
