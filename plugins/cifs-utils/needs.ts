// What a CIFS mount needs beside its line.
import type { Need } from 'mountwright/plugin';
import { kernelSpec } from './kernel/catalogue.js';
import type { Stages } from './stages.js';

export function needsOf({ request, helper, driver: { settings, accepted } }: Stages): Need[] {
  const needs = [{ name: 'cifs.ko', reason: `the kernel's driver for the type ${request.type}` }];
  const need = (when: unknown, name: string, reason: string) => when && needs.push({ name, reason });
  const kerberos = settings.get('sec') === 'krb5';
  need(helper.addresses.origin.kind === 'lookup', 'name resolution', `an address for ${helper.first.shownUnc.host}`);
  need(kerberos, 'cifs.upcall', 'fetches Kerberos tickets for the kernel, through request-key (keyutils)');
  need(kerberos, 'Kerberos ticket', `in the cache or keytab of uid ${settings.get('cruid')}`);
  need(settings.get('multiuser') && !kerberos, 'cifscreds', "stores each user's password in the kernel keyring");
  need(settings.get('cifsacl'), 'cifs.idmap', 'maps SIDs to local ids');
  need(settings.get('fsc'), 'cachefilesd', 'keeps the disk cache');
  need(settings.get('iocharset'), `nls_${settings.get('iocharset')}.ko`, 'the character set of local names');
  need(settings.get('unix') === true, 'Unix extensions', 'the server must offer them, or the mount fails');
  need(settings.get('persistenthandles'), 'persistent handles', 'the server must offer them, or the mount fails');
  for (const { name } of accepted)
    need(kernelSpec(name)?.build, kernelSpec(name)?.build ?? '', `the kernel must be built with it for \`${name}\``);
  return needs;
}
