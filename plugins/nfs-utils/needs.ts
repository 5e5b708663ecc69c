// What an NFS mount needs besides its line.
import type { Need } from 'mountwright/plugin';
import { isBeforeVersion4, type NfsMount } from './stages.js';

export function needsOf({ setup, driver: { settings }, outcome, attempts }: NfsMount): Need[] {
  const needs: Need[] = [
    { name: `nfsv${outcome.version.charAt(0)}.ko`, reason: `the kernel's client for version ${outcome.version}` },
  ];
  const need = (when: unknown, name: string, reason: string, rest?: Partial<Need>) =>
    when && needs.push({ name, reason, ...rest });
  const old = attempts().some((call) => call.isCalled && isBeforeVersion4(call));
  const when = isBeforeVersion4(outcome) ? '' : ', if the mount falls back to version 3';
  const locks = old && setup.options.findLast(({ name }) => /^(no)?lock$/.test(name))?.name !== 'nolock';
  const { origin } = setup.addresses;
  need(origin.kind === 'lookup', 'name resolution', `an address for ${setup.device?.host.shown ?? 'the server'}`);
  need(old, 'mountd', `on the server, with its rpcbind on port 111, gives the export's file handle${when}`);
  need(locks, 'rpcbind', `on this machine, lets the server find statd and lockd${when}`);
  need(
    locks,
    'rpc.statd',
    `recovers locks after a reboot${when}; mount.nfs starts it, and it is not needed with \`nolock\``,
  );
  const flavours = String(settings.get('sec')).split(':');
  const isKerberos = (flavour: string) => flavour.startsWith('krb5');
  // With another flavour in the list, the server may choose that one.
  const withoutChoice = flavours.every(isKerberos) ? { programs: ['rpc.gssd'] } : {};
  need(flavours.some(isKerberos), 'rpc.gssd', 'fetches Kerberos tickets for the kernel, from /etc/krb5.keytab', {
    ...withoutChoice,
    doubt: 'whether there is a Kerberos ticket at boot',
  });
  need(settings.get('xprtsec') !== 'none', 'tlshd', 'does the TLS handshake for the kernel (ktls-utils)', {
    programs: ['tlshd'],
  });
  need(settings.get('proto') === 'rdma', 'rpcrdma.ko', 'the RDMA transport, with a device for it');
  need(settings.get('fsc'), 'cachefilesd', 'keeps the disk cache');
  return needs;
}
