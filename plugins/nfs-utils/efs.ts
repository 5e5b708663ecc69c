// Amazon EFS. mount.efs removes its own options, and passes the rest to mount.nfs4.
import { DEFAULT, findCauses, makeOption, quote, row } from 'mountwright/plugin';
import type { Cause, Driver, FailedMount, Filesystem, MountEntry, Plugin } from 'mountwright/plugin';
import type { Quirk } from './kernel/series.js';
import { NFS_TABLE } from './kernel/table.js';
import { diagnose as diagnoseNfs } from './mount/diagnose.js';

const { flag, text } = row;

const ownOptions = () => [
  flag('tls', 'Encrypts the connection.'),
  flag('notls', 'Does not encrypt the connection. This is the default on Linux.'),
  row.number('tlsport', 'a port', 'The local port of the proxy.', { base: 10 }),
  flag('iam', "Logs in with the machine's IAM identity."),
  text('accesspoint', 'an id such as fsap-0123456789abcdef0', 'The access point to mount through.'),
  text('awsprofile', 'a name', 'The AWS profile for `iam`.'),
  text('awscredsuri', 'a path that starts with /', 'Where a container gets its credentials for `iam`.'),
  text('rolearn', 'an ARN', 'The role to assume with a web identity token.'),
  text('jwtpath', 'a file', 'The file that contains the web identity token.'),
  text('az', 'an availability zone', 'Uses the mount target in this zone.'),
  text('region', 'a region', 'The region of the filesystem.'),
  text('mounttargetip', 'an IP address', 'Uses this mount target, without a DNS lookup.'),
  flag('crossaccount', 'Mounts a filesystem of another account.'),
  text('netns', 'a file', 'The network namespace to mount in.'),
  text('cafile', 'a file', 'The certificates to trust.'),
  text('verify', 'a level', "How stunnel checks the server's certificate."),
  flag('ocsp', "Checks whether the server's certificate has been revoked."),
  flag('noocsp', "Does not check whether the server's certificate has been revoked."),
  flag('stunnel', 'Uses stunnel instead of efs-proxy.'),
  row.ignored('nodirects3read nos3readcache', 'For S3 Files, which mount.efs shares its options with.'),
  { names: ['tsl', 'ssl'], help: 'Not an option: a typo for `tls`.', replacement: row.use('tls') },
  row.misplaced('capath', 'early releases of mount.efs', 'write `cafile=`'),
];

const FSAP_ADVICE = 'write the id of the access point: `fsap-` and 17 hexadecimal digits';
const NEEDS = { iam: 'tls', accesspoint: 'tls', awsprofile: 'iam', awscredsuri: 'iam' };
const CLASHES = [
  ['port', 'tls'],
  ['notls', 'tls'],
  ['noocsp', 'ocsp'],
  ['awscredsuri', 'awsprofile'],
];

/** The kernel has an unrelated driver of the same name, for SGI disks. */
const isDisk = ({ source }: MountEntry) => source?.text.startsWith('/') ?? false;

function checkEntry({ own }: MountEntry, driver: Driver<Quirk>): void {
  const named = (name = '') => own.findLast((option) => option.name === name);
  const refuse = (name: string, rule: string, ending: string, advice: string) => {
    const option = named(name);
    if (option)
      driver.refuse({ rule, at: option.origin, message: `mount.efs refuses ${quote(option.shown)}${ending}`, advice });
  };
  for (const [name, needed] of Object.entries(NEEDS))
    if (!named(needed)) refuse(name, 'conflicting-options', ` without \`${needed}\``, `add \`${needed}\``);
  for (const [name = '', other] of CLASHES)
    if (named(other) && named('tls'))
      refuse(name, 'conflicting-options', ` together with \`${other}\``, 'remove one of them');
  if (/^(?!fsap-[\da-f]{17}$)./.test(named('accesspoint')?.value ?? ''))
    refuse('accesspoint', 'bad-value', '', FSAP_ADVICE);
  if (/^[^/]/.test(named('awscredsuri')?.value ?? ''))
    refuse('awscredsuri', 'bad-value', '', 'start the value with `/`');
  const version = driver.settings.setBy('vers');
  if (version && /^[23]/.test(String(driver.settings.get('vers'))))
    driver.report({
      rule: 'likely-refused',
      effect: 'probably-fails',
      at: version.origin,
      message: `${quote(version.shown)} fails, because EFS serves only NFS 4.0 and 4.1`,
      advice: 'remove it',
    });
}

function diagnose(failure: FailedMount): readonly Cause[] {
  const causes = findCauses(failure, [
    [
      /The "(\w+)" option is required when mounting .*"(\w+)"/,
      (needed, option) => ({
        kind: 'option',
        option,
        message: `mount.efs refuses ${quote(option)} without ${quote(needed)}`,
        advice: `add ${quote(needed)}`,
      }),
    ],
    [
      /The "(\w+)" and "(\w+)" options are mutually exclusive/,
      (option, other) => ({
        kind: 'option',
        option,
        message: `mount.efs refuses ${quote(option)} together with ${quote(other)}`,
        advice: 'remove one of them',
      }),
    ],
    [
      /Access Point ID .* is malformed/,
      {
        kind: 'option',
        option: 'accesspoint',
        message: 'the id of the access point is not valid',
        advice: FSAP_ADVICE,
      },
    ],
    [
      /because the network was not yet available/,
      { kind: 'order', message: 'the mount ran before the network was up', advice: 'add `_netdev`' },
    ],
    [
      /Failed to resolve "/,
      {
        kind: 'name',
        message: 'the name of the filesystem does not resolve',
        advice: "check the filesystem's id, and that it has a mount target in this machine's zone",
      },
    ],
  ]);
  return causes.length > 0 ? causes : diagnoseNfs({ ...failure, type: 'nfs4', mount: undefined });
}

const table: Filesystem<Quirk> = {
  ...NFS_TABLE,
  shown: undefined,
  types: ['efs'],
  about: 'Amazon EFS, through mount.efs. It accepts the options of NFS as well as its own.',
  helper: 'mount.efs',
  options: () => [...NFS_TABLE.options().filter(({ names }) => !names.includes('iam')), ...ownOptions()],
  readValue(spec, option, kernel, standard) {
    if (option.value !== null && /^(tls|iam)$/.test(option.name))
      return {
        advice: `any value turns the option on, so write \`${option.name}\` without a value, or remove it`,
        fate: 'misread',
      };
    return NFS_TABLE.readValue?.(spec, option, kernel, standard) ?? standard();
  },
  check(driver) {
    if (!driver.settings.setBy('vers')) driver.settings.imply('vers', '4', makeOption('vers', null, DEFAULT));
    NFS_TABLE.check?.(driver);
  },
  checkEntry,
  needs: (entry) =>
    isDisk(entry) ? [] : [{ name: 'mount.efs', reason: 'mounts it', programs: ['mount.efs'], module: 'fs-nfs4' }],
  bootNeeds: (entry) => (isDisk(entry) ? {} : { network: true, doubt: 'whether EFS accepts the mount' }),
  logPrefix:
    /^(The "\w+" .*(is required when mounting|mutually exclusive)|Failed to (mount|resolve) "?fs-|Access Point ID |b'mount\.nfs4: )/,
  diagnose,
};

export const efs: Plugin = { name: 'efs', filesystems: [table], packages: { 'mount.efs': 'amazon-efs-utils' } };
