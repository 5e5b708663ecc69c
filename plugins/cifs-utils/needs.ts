// What a CIFS mount needs in addition to its line.
import type { Need } from 'mountwright/plugin';
import type { Stages } from './stages.js';

const INSECURE = 'CIFS_ALLOW_INSECURE_LEGACY';

export function needsOf({ request, helper, driver: { settings, kernel } }: Stages): Need[] {
  const needs: Need[] = [{ name: 'cifs.ko', reason: `the kernel's driver for the type ${request.type}` }];
  const need = (when: unknown, name: string, reason: string, rest?: Partial<Need>) =>
    when && needs.push({ name, reason, ...rest });
  const [sec, vers, charset] = ['sec', 'vers', 'iocharset'].map((name) => settings.get(name));
  const kerberos = sec === 'krb5';
  need(helper.addresses.origin.kind === 'lookup', 'name resolution', `an address for ${helper.first.shownUnc.host}`);
  need(kerberos, 'cifs.upcall', 'fetches Kerberos tickets for the kernel, through request-key (keyutils)', {
    programs: ['request-key', 'cifs.upcall'],
  });
  need(kerberos, 'Kerberos ticket', `in the cache or keytab of uid ${settings.get('cruid')}`, {
    doubt: 'whether there is a Kerberos ticket at boot',
  });
  need(!kerberos && sec !== 'none' && settings.get('username') !== '', 'a password login', 'it needs MD5', {
    ruledOutBy: 'fips=1',
    advice: 'log in with `sec=krb5`',
  });
  need(
    /^[12]\.0$/.test(String(vers)) && kernel.isIn('4.19..'),
    `CONFIG_${INSECURE}`,
    `SMB ${vers} needs a kernel built with this option`,
    {
      build: INSECURE,
      advice: 'enable SMB 2.1 or later on the server, and remove `vers=`',
    },
  );
  need(settings.get('multiuser') && !kerberos, 'cifscreds', "stores each user's password in the kernel keyring");
  need(settings.get('cifsacl'), 'cifs.idmap', 'maps SIDs to local ids');
  need(settings.get('fsc'), 'cachefilesd', 'keeps the disk cache');
  need(charset, `nls_${charset}.ko`, 'the character set of local names', { module: `nls_${charset}` });
  need(settings.get('unix') === true, 'Unix extensions', 'the server must offer them, or the mount fails');
  need(settings.get('persistenthandles'), 'persistent handles', 'the server must offer them, or the mount fails');
  return needs;
}
