// How the cifs driver reports its mounts.
import { MS, type ReadSettings, type Shown } from 'mountwright/plugin';

const modeOf = (name: string) => (settings: ReadSettings) =>
  // With the Unix extensions, the modes are not shown.
  settings.get('unix') ? undefined : Number(settings.get(name)) & 0o7777;

function login(settings: ReadSettings, server: string): ReturnType<NonNullable<Shown['login']>> {
  const security = String(settings.get('sec'));
  if (security === 'krb5') return undefined;
  if (security === 'none') return { option: 'guest' };
  const account = [server, settings.setBy('username')?.value ?? []].flat().join('-');
  const file = `/etc/cifs-${account.replace(/[^\w.-]/g, '_')}.cred`;
  const lines = settings.setBy('username') ? 'a `password=` line' : '`username=` and `password=` lines';
  return {
    option: `credentials=${file}`,
    advice: `first write ${lines} to ${file}, which only root should be able to read`,
  };
}

export const CIFS_SHOWN: Shown = {
  exact: 'uid gid file_mode dir_mode cache hard perm brl mfsymlinks nocase multiuser acregmax acdirmax',
  ifAsked: 'vers username',
  unasked:
    'vers=3.1.1 vers=default sec=none sec=ntlmssp addr rsize wsize retrans closetimeo uid=0 gid=0 cruid=0 ' +
    'nounix unix posixpaths acl symlink reparse=nfs nativesocket',
  effective: {
    file_mode: modeOf('file_mode'),
    dir_mode: modeOf('dir_mode'),
    vers: (settings) => (/^(3|default)$/.test(String(settings.get('vers'))) ? undefined : settings.get('vers')),
    username: (settings) =>
      settings.get('sec') === 'krb5' ? undefined : String(settings.get('username')).toLowerCase(),
  },
  ownFlags: (settings) => (settings.get('snapshot') ? MS.RDONLY : 0),
  login,
};
